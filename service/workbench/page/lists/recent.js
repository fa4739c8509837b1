// The lists that this browser has made. The server knows a job, but not the name of its file.

import { lasting } from "../core/storage.js";

const MOST = 6;

export const recentJobs = (problem) => lasting.get(problem) ?? [];

export const nameOfJob = (problem, id) => recentJobs(problem).find((job) => job.id === id)?.name;

export function remember(problem, id, name) {
  lasting.set(problem, [{ id, name, at: Date.now() }, ...recentJobs(problem)].slice(0, MOST));
}

export function forget(problem, id) {
  lasting.set(
    problem,
    recentJobs(problem).filter((job) => job.id !== id),
  );
}
