const kept = [];

/** Keeps what outlives one command, under a handle that later commands give back. */
export const keep = (resource) => String(kept.push(resource) - 1);

export const get = (handle) => kept[handle];
