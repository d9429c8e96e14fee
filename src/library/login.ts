// The user's login, and the cookies that servers set. Each goes back only to the origin that it belongs to.

import { unescape as percentDecoded } from 'node:querystring';
import { CookieJar } from 'tough-cookie';
import { UserError } from '../node/errors.ts';
import type { Fetch } from '../sources/spark-ui/http.ts';
import { SparkError } from '../sources/spark-ui/http.ts';
import type { Access } from './access.ts';
import { nodeFetch } from './request.ts';

/** One header a line. Unlike a flag, it does not show in the list of processes. */
export const HEADERS_VARIABLE = 'STAGELIGHT_HEADERS';

/** No message quotes a header: any part of it may be the secret. */
function headersIn(lines: string[], where: string): Headers {
  const headers = new Headers();
  for (const line of lines) {
    const [, name = '', value = ''] = /^\s*([^:]+):(.*)$/s.exec(line) ?? [];
    if (name && !value.trim())
      throw new UserError(`A header in ${where} has no value. Is the variable that should fill it empty?`);
    try {
      headers.append(name, value);
    } catch {
      throw new UserError(`A header in ${where} cannot be sent. Give each as “Name: value”, on one line, in ASCII.`);
    }
  }
  return headers;
}

/** A flag wins over the variable, and both win over a name and password in the address. */
export function loginFor({ username, password }: URL, flags: string[], isAnonymous = false): Headers {
  const lines =
    (isAnonymous ? undefined : process.env[HEADERS_VARIABLE])?.split(/\r?\n/).filter((line) => line.trim()) ?? [];
  const login = new Headers();
  if (username || password)
    login.set('authorization', `Basic ${Buffer.from(percentDecoded(`${username}:${password}`)).toString('base64')}`);
  for (const [name, value] of [...headersIn(lines, HEADERS_VARIABLE), ...headersIn(flags, '--header')])
    login.set(name, value);
  return login;
}

const cookieName = (cookie: string): string | undefined => cookie.split('=')[0]?.trim();

/** Some servers replace the cookie that the user gave. */
function cookiesFrom(given: string | null, set: string): string {
  const newer = set.split('; ').filter(Boolean);
  const kept =
    given?.split(/;\s*/).filter((one) => one && !newer.some((other) => cookieName(other) === cookieName(one))) ?? [];
  return [...kept, ...newer].join('; ');
}

/** It follows no redirect, so that it sees every request. A jar alone would share cookies among a host's ports. */
export function fetchWithLogin(origin: string, login: Headers, { signal, mayReach }: Access = {}): Fetch {
  const send = nodeFetch();
  const jars = new Map<string, CookieJar>();
  return async (url, init) => {
    if (mayReach?.(new URL(url)) === false)
      throw new SparkError('refused', 'It is outside the addresses that may be read.');
    const to = new URL(url).origin;
    const jar = jars.get(to) ?? new CookieJar(undefined, { looseMode: true });
    jars.set(to, jar);
    const headers = new Headers(to === origin ? login : undefined);
    const cookies = cookiesFrom(headers.get('cookie'), await jar.getCookieString(url));
    if (cookies) headers.set('cookie', cookies);
    const response = await send(url, {
      ...init,
      headers,
      signal: AbortSignal.any([init.signal, signal].flatMap((one) => one ?? [])),
    });
    for (const cookie of response.headers.getSetCookie()) await jar.setCookie(cookie, url, { ignoreError: true });
    return response;
  };
}
