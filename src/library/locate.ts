// Turns an address that a user typed into a page of one application.

import { messageOf } from '../lib/errors.ts';
import { UserError } from '../node/errors.ts';
import { pageUrl, parseAddress, siteAt } from '../sources/spark-ui/address.ts';
import type { Listed } from '../sources/spark-ui/history.ts';
import { applicationsAt, jobsUrlOf } from '../sources/spark-ui/history.ts';
import type { Fetch } from '../sources/spark-ui/http.ts';
import type { Access } from './access.ts';
import { fetchWithLogin, loginFor } from './login.ts';
import { visit } from './visit.ts';

export interface Located {
  /** Where the browser should go. */
  url: string;
  /** A page that gets a panel. For a History Server's own list, that of its newest application. */
  panelUrl?: string;
  /** Set for a History Server's own list. */
  server?: { url: URL; apps: Listed[] };
  page: Document;
  /** Carries the login, and the cookies that were set on the way. */
  fetch: Fetch;
}

export function parseTyped(typed: string): URL {
  const spelled = /^[a-z][a-z\d+.-]*:\/\//i.test(typed) ? typed : `http://${typed}`;
  const url = URL.canParse(spelled) ? new URL(spelled) : undefined;
  // A slash, a question mark or a hash in a password makes it parse as part of the path, or not at all.
  if (url ? /^[^/]*\/\/[^/.@]*:\d*([?#].*|\/[^/]*)@/.test(spelled) : spelled.includes('@'))
    throw new UserError('The password in that address must be percent-encoded: %2F for /, %3F for ? and %23 for #.');
  if (!url || !/^https?:$/.test(url.protocol))
    throw new UserError('That is not an http or https address. Give one such as http://localhost:4040.');
  return url;
}

/** Without `access` the address is for a browser, which has its own way to log in. */
export async function locate(typed: string, access?: Access): Promise<Located> {
  const [url, headers] = [parseTyped(typed), access && (access.headers ?? [])];
  if (!headers && (url.username || url.password))
    throw new UserError(
      'An address with a user name or a password in it cannot be opened. Load the extension in your own browser, and log in there.',
    );
  const login = headers ? loginFor(url, headers, access?.isAnonymous) : new Headers();
  Object.assign(url, { username: '', password: '' });
  const fetch = fetchWithLogin(url.origin, login, access);
  const { landed, page } = await visit(url, fetch, headers ? ([...login.keys()].length ? 'given' : 'none') : 'browser');
  const found = { url: landed.href, page, fetch };
  if (parseAddress(landed.href)) return { ...found, panelUrl: landed.href };
  if (page.querySelector('title')?.textContent?.includes('History Server')) {
    const server = new URL(landed.pathname.replace(/\/?$/, '/'), landed);
    const apps = await applicationsAt(server, fetch).catch((error) => {
      throw new UserError(`That is a History Server, but its applications could not be listed. ${messageOf(error)}`);
    });
    return { ...found, server: { url: server, apps }, panelUrl: apps[0] && jobsUrlOf(server, apps[0]) };
  }
  const rootPath = /^(.*\/)(?:SQL|storage|environment|executors)\//.exec(landed.pathname)?.[1];
  return { ...found, panelUrl: rootPath && pageUrl(siteAt(landed, rootPath), { kind: 'jobs' }) };
}
