import { button } from "../core/controls.js";
import { fill, h } from "../core/dom.js";
import { wholePercent } from "../core/format.js";
import { failure } from "../core/notices.js";

function stageOf(job) {
  if (!job) return "The server cannot be reached. Still trying";
  if (job.status === "succeeded") return "Fetching the list";
  return job.status === "queued" ? "Waiting for its turn" : (job.progress.stage ?? "Starting");
}

/** Until `update` is called there is no job yet, and the files are on their way. */
export function progressView(list, fileName, onCancel) {
  const bar = h("progress", { max: 1, "aria-label": "Progress" });
  const stage = h("span", { role: "status" }, "Sending the files");
  const share = h("b");
  const hint = h("p", { class: "hint" }, "Keep this page open until the files are sent.");
  const messages = h("div", { class: "messages" });
  const stop = button("Cancel", cancel);

  async function cancel() {
    stop.disabled = true;
    fill(messages);
    try {
      await onCancel();
    } catch (error) {
      stop.disabled = false;
      fill(messages, failure(error));
    }
  }

  function update(job) {
    const fraction = job?.status === "succeeded" ? 1 : job?.progress.fraction;
    if (fraction === undefined) bar.removeAttribute("value");
    else bar.value = fraction;
    fill(share, fraction !== undefined && wholePercent(fraction));
    if (stage.textContent !== stageOf(job)) fill(stage, stageOf(job));
    fill(hint, "You can reload or close this page. The work goes on, and will be under Recent lists.");
    if (fraction === 1) stop.disabled = true;
  }

  const element = h(
    "section",
    { class: "card progress" },
    h(
      "div",
      null,
      h("h1", { tabindex: -1 }, `Making the ${list.noun}`),
      fileName && h("p", { class: "muted" }, fileName),
    ),
    bar,
    h("p", { class: "stage" }, stage, share),
    messages,
    h("div", { class: "foot" }, hint, stop),
  );
  return { element, update };
}
