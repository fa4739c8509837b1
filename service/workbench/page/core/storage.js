// A browser may forbid storage or run out of it. The page then works on, and only forgets sooner.

function store(kind) {
  // Several servers may share one address, under different root paths.
  const named = (name) => `fractile:${location.pathname}:${name}`;
  return {
    get(name) {
      try {
        return JSON.parse(globalThis[kind].getItem(named(name)));
      } catch {
        return null;
      }
    },
    set(name, value) {
      try {
        globalThis[kind].setItem(named(name), JSON.stringify(value));
      } catch {}
    },
  };
}

export const lasting = store("localStorage");
export const thisTab = store("sessionStorage");
