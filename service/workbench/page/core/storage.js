// A browser may forbid storage or run out of it. The page then works on, and only forgets sooner.

function store(kind) {
  // Several servers may share one address, under different root paths.
  const prefix = `fractile:${location.pathname}:`;
  function attempt(work, otherwise) {
    try {
      return work(globalThis[kind]) ?? true;
    } catch {
      return otherwise;
    }
  }
  const remove = (name) => attempt((storage) => storage.removeItem(prefix + name));
  const names = () =>
    attempt(Object.keys, [])
      .filter((key) => key.startsWith(prefix))
      .map((key) => key.slice(prefix.length));
  return {
    get: (name) => attempt((storage) => [JSON.parse(storage.getItem(prefix + name))], [null])[0],
    /** Returns whether it was kept. */
    set: (name, value) => attempt((storage) => storage.setItem(prefix + name, JSON.stringify(value)), false),
    remove,
    names,
    clear: () => names().map(remove),
  };
}

export const lasting = store("localStorage");
export const thisTab = store("sessionStorage");
