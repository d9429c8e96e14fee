// The folders and addresses that the server was started with. It reads nothing else, by any link or redirect.

import { existsSync, realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Access } from '../library/access.ts';
import { parseTyped } from '../library/locate.ts';
import { isWithin } from '../library/log-files.ts';
import { pathIn } from '../library/target.ts';
import { UserError } from '../node/errors.ts';
import { parseAddress } from '../sources/spark-ui/address.ts';

const IS_ADDRESS = /^[a-z][a-z\d+.-]+:\/\//i;

interface Site {
  url: URL;
  /** The addresses that begin with one of these belong to it. */
  prefixes: string[];
}

const withSlash = (text: string): string => text.replace(/\/?$/, '/');

function siteOf(typed: string): Site {
  const url = parseTyped(typed);
  const { root = withSlash(url.origin + url.pathname) } = parseAddress(url.href)?.site ?? {};
  const [, server, id] = /^(.*\/)history\/([^/]+)\//.exec(root) ?? [];
  // One application of a History Server has its REST answers outside its own path.
  return { url, prefixes: [root, ...(server ? [`${server}api/v1/applications/${id}/`] : [])] };
}

export class Places {
  readonly folders: string[] = [];
  private readonly sites: Site[] = [];

  constructor(
    typed: string[],
    private readonly headers: string[] | undefined,
  ) {
    for (const one of typed) {
      const path = pathIn(one);
      if (path === '-') throw new UserError('mcp speaks on standard input, so it cannot read a log from there.');
      if (path === undefined) this.sites.push(siteOf(one));
      else this.folders.push(realpathSync(path));
    }
    if (headers && new Set(this.sites.map(({ url }) => url.origin)).size !== 1)
      throw new UserError('--header needs the addresses of exactly one server, so that a login goes nowhere else.');
  }

  /** Without their logins. */
  get addresses(): string[] {
    return this.sites.map(({ url }) => url.origin + url.pathname);
  }

  private readonly mayRead = (place: string): boolean => this.folders.some((folder) => isWithin(place, folder));

  private siteAt({ origin, pathname }: URL): Site | undefined {
    return this.sites.find(({ prefixes }) =>
      prefixes.some((prefix) => withSlash(origin + pathname).startsWith(prefix)),
    );
  }

  private outside(): UserError {
    return new UserError(
      `That is outside what this server may read: ${[...this.folders, ...this.addresses].join(', ')}.`,
    );
  }

  private address(target: string): { place: string; access: Access } {
    const url = parseTyped(target);
    const site = this.siteAt(url);
    if (!site || /%2f|%5c|;/i.test(url.pathname)) throw this.outside();
    Object.assign(url, { username: site.url.username, password: site.url.password });
    const isAnonymous = this.sites.some((other) => other.url.origin !== url.origin);
    return {
      place: url.href,
      access: { headers: this.headers, isAnonymous, mayReach: (next) => this.siteAt(next) !== undefined },
    };
  }

  /** A relative path is looked for in each folder, and beside it. Whether something outside exists is not told. */
  resolve(target: string): { place: string; access: Access } {
    if (IS_ADDRESS.test(target) && !target.startsWith('file:')) return this.address(target);
    const path = target.startsWith('file:') ? fileURLToPath(target) : target;
    const tried = [...this.folders, ...this.folders.map((folder) => dirname(folder)), '.'].map((base) =>
      resolve(base, path),
    );
    const place = tried.flatMap((one) => (existsSync(one) ? realpathSync(one) : [])).find(this.mayRead);
    if (place) return { place, access: { mayRead: this.mayRead } };
    if (/^[^/\\]+:\d+(\/|$)/.test(target)) return this.address(target);
    const isMissing = tried.some((one) => this.mayRead(one) && !existsSync(one));
    throw isMissing
      ? new UserError('There is no such file in the folders that this server reads. find_runs lists the logs.')
      : this.outside();
  }
}
