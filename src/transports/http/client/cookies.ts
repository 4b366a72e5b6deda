import type { CookieJar } from 'tough-cookie';

/** One client's cookies. Each origin has its own jar, as cookie rules alone would share a session between ports. */
export class CookieJars {
  readonly #jars = new Map<string, CookieJar>();

  async headerFor(url: URL): Promise<string | undefined> {
    return (await this.#jars.get(url.origin)?.getCookieString(url.href)) || undefined;
  }

  async keep(url: URL, setCookie: string | string[]): Promise<void> {
    const { CookieJar } = await import('tough-cookie');
    const jar = this.#jars.get(url.origin) ?? new CookieJar();
    this.#jars.set(url.origin, jar);
    for (const cookie of [setCookie].flat()) await jar.setCookie(cookie, url.href, { ignoreError: true });
  }
}
