/** Where the service is, with any root path, and a slash at the end. This file is at app/core/ below it. */
export const ROOT = new URL("../..", import.meta.url).href;
