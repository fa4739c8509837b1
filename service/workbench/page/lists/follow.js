import * as api from "../core/api.js";

const RETRY_PAUSE = 2000;
const PASSING = ["connection", "unavailable", "busy"];

/** The job once it has ended. A job outlives a restart, so `report` gets null while the server is away. */
export async function follow(id, report, signal) {
  for (let wait = 0; ; wait = 1) {
    try {
      const job = await api.job(id, wait, signal);
      if (job.finished_at) return job;
      report(job);
    } catch (error) {
      if (!PASSING.includes(error.code)) throw error;
      report(null);
      await new Promise((resolve) => setTimeout(resolve, RETRY_PAUSE));
    }
  }
}
