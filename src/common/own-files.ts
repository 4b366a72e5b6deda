// The build joins modules into files of other names, so only this one may go by where it is.

/** The folder of `index.js`. */
export const CODE_FOLDER = new URL('..', import.meta.url);

/** A file that ships with the package, by its path from `package.json`'s folder. */
export function packageFile(path: string): URL {
  return new URL(`../${path}`, CODE_FOLDER);
}
