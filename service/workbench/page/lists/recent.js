// The lists that this browser has made. The server knows a job, but not the name of its file.

import { lasting } from "../core/storage.js";

const MOST = 6;

export const recentJobs = (problem) => lasting.get(problem) ?? [];

export const recentJob = (problem, id) => recentJobs(problem).find((job) => job.id === id);

/** A job has its `id`, its file's `name`, that of its `setup`, and `samePrice`, which its result does not tell. */
export function remember(problem, job) {
  const others = recentJobs(problem).filter(({ id }) => id !== job.id);
  lasting.set(problem, [{ at: Date.now(), ...job }, ...others].slice(0, MOST));
}

export function forget(problem, id) {
  lasting.set(
    problem,
    recentJobs(problem).filter((job) => job.id !== id),
  );
}
