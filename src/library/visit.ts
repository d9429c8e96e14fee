// Follows an address to the Spark page behind it, or names what stands in the way.

import { messageOf } from '../lib/errors.ts';
import { MINUTE } from '../lib/units.ts';
import { UserError } from '../node/errors.ts';
import { KILL_LINK } from '../sources/spark-ui/client.ts';
import { type Answer, type Fetch, get, SparkError } from '../sources/spark-ui/http.ts';
import { SPARK_SCRIPT } from '../sources/spark-ui/pages/signature.ts';
import { explainMissing } from './applications.ts';
import { HEADERS_VARIABLE } from './login.ts';
import { parseHtml } from './node-runtime.ts';

/** A History Server may first have to replay the application's log. */
const ANSWER_MS = MINUTE;
const MAX_REDIRECTS = 10;

const UNTRUSTED = /self.signed certificate|unable to (verify the first|get (local )?issuer) certificate/i;
const LOGIN_PATH = /log[io]n|sign-?_?in|sso|oauth|saml|auth/i;

/** Without the query, which can hold a token. */
const shown = ({ origin, pathname }: URL): string => origin + pathname.replace(/;.*/, '');

/** How the user is logged in: not at all, with a login that was sent, or in a browser that this command opens. */
export type Login = 'none' | 'given' | 'browser';

function advice(login: Login, typed: URL, at: URL): string {
  if (login === 'browser') return 'Load the extension in your own browser, where you are logged in.';
  if (login === 'given' && typed.origin === at.origin)
    return 'The login that was given was not accepted; it may have expired.';
  const how = `Give one with --header "Authorization: …" or --header "Cookie: …", in ${HEADERS_VARIABLE}, or as user:password@ in the address.`;
  return login === 'none'
    ? how
    : `The login that was given goes only to ${typed.origin}. It may have expired; or, if Spark is at ${at.origin}, give that address.`;
}

/** `trail` starts with the address that was typed. */
async function explain(error: unknown, trail: URL[], fetcher: Fetch, login: Login): Promise<string> {
  const [typed, at] = [trail[0], trail.at(-1)] as [URL, URL];
  const subject = at === typed ? shown(typed) : `${shown(typed)} redirects to ${shown(at)}, which`;
  const { status, trouble } = error instanceof SparkError ? error : { status: undefined, trouble: undefined };
  if (status === 401 || status === 403) return `${subject} needs a login (HTTP ${status}). ${advice(login, typed, at)}`;
  if (trouble === 'redirected')
    return `${shown(typed)} keeps redirecting, as it may for a login. ${advice(login, typed, at)}`;
  if (UNTRUSTED.test(messageOf(error)))
    return `${subject} has a certificate that is self-signed, or from an issuer that is not trusted. If you trust it, set NODE_EXTRA_CA_CERTS to a PEM file with that certificate or its issuer’s.`;
  const missing = status === 404 ? await explainMissing(at, fetcher) : undefined;
  if (missing) return missing;
  const failure = status ? `answers with HTTP ${status}.` : `does not answer: ${messageOf(error)}`;
  if (at !== typed && LOGIN_PATH.test(at.href))
    return `${subject} seems to be a login, and ${failure} ${advice(login, typed, at)}`;
  if (status === 404) return `${subject} answers with HTTP 404: there is no Spark UI or History Server at that path.`;
  return `${subject} ${failure}`;
}

const following =
  (fetcher: Fetch, trail: URL[]): Fetch =>
  async (first, init) => {
    for (let url = new URL(first); ; trail.push(url)) {
      if (KILL_LINK.test(url.pathname))
        throw new SparkError('refused', 'It could act as a kill link, so it was not asked.');
      const response = await fetcher(url.href, init);
      const location = response.status >= 300 && response.status < 400 && response.headers.get('location');
      if (!location || trail.length > MAX_REDIRECTS) return response;
      await response.body?.cancel();
      url = Object.assign(new URL(location, url), { username: '', password: '' });
    }
  };

export async function visit(url: URL, fetcher: Fetch, login: Login): Promise<{ landed: URL; page: Document }> {
  const trail = [url];
  let answer: Answer;
  try {
    answer = await get(following(fetcher, trail), { url: url.href, what: 'it', timeoutMs: ANSWER_MS });
  } catch (error) {
    throw new UserError(await explain(error, trail, fetcher, login));
  }
  const landed = trail.at(-1) ?? url;
  const page = parseHtml(answer.headers.get('content-type')?.includes('html') ? answer.text : '');
  if (page.querySelector(SPARK_SCRIPT)) return { landed, page };
  const hasForm = Boolean(page.querySelector('input[type="password"]'));
  if (landed === url && !hasForm)
    throw new UserError(`${shown(url)} answers, but is not a Spark UI or a History Server.`);
  const what = hasForm || LOGIN_PATH.test(landed.href) ? 'a login page' : 'not Spark’s, and may be a login page';
  const subject = landed === url ? shown(url) : `${shown(url)} redirects to ${shown(landed)}, which`;
  throw new UserError(`${subject} is ${what}. ${advice(login, url, landed)}`);
}
