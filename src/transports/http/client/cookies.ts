import type { CookieJar } from 'tough-cookie';

/** One client's cookies, in a jar for each origin and user: cookie rules alone share a session between ports and logins. */
export class CookieJars {
  readonly #jars = new Map<string, CookieJar>();

  async headerFor(url: URL, user: string): Promise<string | undefined> {
    return (await this.#jars.get(keyOf(url, user))?.getCookieString(url.href)) || undefined;
  }

  async keep(url: URL, user: string, setCookie: string | string[]): Promise<void> {
    const { CookieJar } = await import('tough-cookie');
    const jar = this.#jars.get(keyOf(url, user)) ?? new CookieJar();
    this.#jars.set(keyOf(url, user), jar);
    for (const cookie of [setCookie].flat()) await jar.setCookie(cookie, url.href, { ignoreError: true });
  }
}

function keyOf({ origin }: URL, user: string): string {
  return `${origin} ${user}`;
}
