// The command behind a login, and what it says of an address that leads to no application.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { listen } from '../../demo/recording.ts';
import { findProgram, scratchDirectory } from '../../src/node/programs.ts';
import { barePage } from '../support/bare-page.ts';
import { run, stagelight } from '../support/command.ts';
import { startProxy } from '../support/proxy.ts';
import { expect, test } from '../support/test.ts';

const HTML = { 'content-type': 'text/html' };
const reportWith = (env, ...args: string[]) =>
  run(process.execPath, ['build/stagelight.js', 'report', ...args], undefined, env);
const READ_WHOLE = { code: 0, out: expect.stringContaining('Examined 13 of 13 stages'), err: '' };

test('it logs in with headers, a variable or the address, and prints none of them', async ({ recorded }) => {
  const basic = `Basic ${btoa('etl:hunter2/@')}`;
  recorded.intercept = ({ headers }, response) =>
    headers.authorization !== basic &&
    (headers.authorization !== 'Bearer hunter2' || headers['x-team'] !== 'a') &&
    response.writeHead(401).end();
  const { origin } = recorded;
  const pin = join(scratchDirectory('pin'), 'run.json');
  const passed = [
    await stagelight('report', origin, '--header', 'Authorization: Bearer hunter2', '--header', 'X-Team: a'),
    await reportWith({ STAGELIGHT_HEADERS: 'Authorization: Bearer hunter2\r\nX-Team: a\n' }, origin),
    await stagelight('report', origin.replace('//', '//etl:hunter2%2F%40@'), '--pin', pin),
  ];
  const refused = [
    await stagelight('report', origin),
    await stagelight('report', origin.replace('//', '//etl:hunter2@')),
    await stagelight('report', origin, '--header', 'Bearer hunter2'),
  ];
  expect(passed).toMatchObject([READ_WHOLE, READ_WHOLE, READ_WHOLE]);
  expect(refused).toMatchObject(
    [/needs a login \(HTTP 401\).*--header.*STAGELIGHT_HEADERS.*user:password@/, /was not accepted/, /Name: value/].map(
      (says) => ({ code: 2, err: expect.stringMatching(says) }),
    ),
  );
  expect(JSON.stringify([passed, refused]) + readFileSync(pin, 'utf8')).not.toContain('hunter2');
});

test('watch logs in too', async ({ recorded }) => {
  // With REST closed it stops at once, but only after its login has got it the page.
  recorded.intercept = ({ url, headers }, response) =>
    (headers['x-key'] !== 'k' || url.includes('/api/')) && response.writeHead(403).end();
  expect((await stagelight('watch', recorded.origin)).err).toContain('needs a login');
  expect((await stagelight('watch', recorded.origin, '--header', 'X-Key: k')).err).toContain('nothing can be watched');
});

test('it keeps the cookies that a server sets, and sends no login to another origin', async ({ recorded }) => {
  const gateway = await startProxy(recorded.origin);
  gateway.intercept = ({ url, headers: { cookie } }, response) => {
    if (cookie === 'team=a; session=new')
      return url === '/away' && response.writeHead(302, { location: recorded.origin }).end();
    return response
      .writeHead(302, {
        location: cookie ? url : '/login',
        'set-cookie': cookie ? 'session=new; Path=/; HttpOnly' : [],
      })
      .end();
  };
  const heard = new Set<string | undefined>();
  recorded.intercept = ({ headers }) =>
    void heard.add(headers.cookie ?? headers.authorization ?? (headers['x-key'] as string));
  const login = ['--header', 'Cookie: session=old; team=a', '--header', 'X-Key: k'];
  try {
    expect(await stagelight('report', `${gateway.origin.replace('//', '//etl:pw@')}/away`, ...login)).toMatchObject(
      READ_WHOLE,
    );
    expect([...heard]).toEqual([undefined]);
    expect(await stagelight('report', gateway.origin, ...login)).toMatchObject(READ_WHOLE);
  } finally {
    await gateway.stop();
  }
});

test('a mistyped id, a missing attempt and a login page are each named', async ({ recorded }) => {
  const app = { id: 'application_17_0042', name: 'Nightly', attempts: [{ attemptId: '2' }, { attemptId: '1' }] };
  recorded.intercept = ({ url }, response) => {
    if (url.startsWith('/shs/api/v1/applications?')) return response.end(JSON.stringify([app]));
    if (url === `/shs/api/v1/applications/${app.id}`) return response.end(JSON.stringify(app));
    if (url === '/shs/') return response.writeHead(200, HTML).end(barePage('History Server'));
    if (url === '/secured/') return response.writeHead(302, { location: '/welcome?state=hunter2' }).end();
    if (url === '/loop/') return response.writeHead(302, { location: '/loop/' }).end();
    if (url.startsWith('/welcome')) return response.writeHead(200, HTML).end('<input type="password">');
    return response.writeHead(404, HTML).end(barePage('Not Found'));
  };
  const listed = String.raw`\n  http\S+/shs/history/application_17_0042/2/jobs/`;
  for (const [path, says] of [
    ['/shs/history/application_17_0024/jobs/', `has no application application_17_0024.*${listed}  Nightly`],
    [`/shs/history/${app.id}/jobs/`, `needs an attempt. It has attempts 1 and 2:${listed}`],
    [`/shs/history/${app.id}/3/jobs/`, 'has no attempt 3'],
    ['/secured/', String.raw`redirects to http\S+/welcome, which is a login page.*--header`],
    ['/loop/', 'keeps redirecting'],
    ['/stages/stage/kill/?id=1', 'kill link'],
  ])
    expect(await stagelight('report', recorded.origin + path)).toMatchObject({
      code: 2,
      err: expect.stringMatching(new RegExp(says)),
    });
  expect((await stagelight('watch', `${recorded.origin}/shs/`)).err).toMatch(
    new RegExp(`That is a History Server.*${listed}  Nightly`),
  );
  expect(recorded.seen.filter(({ url }) => url.includes('kill'))).toEqual([]);
});

test('a self-signed certificate names NODE_EXTRA_CA_CERTS, which then works', async ({ recorded }) => {
  test.skip(!findProgram('openssl'), 'There is no openssl to make a certificate with.');
  const folder = scratchDirectory('tls');
  const make =
    'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
  await run('openssl', make.split(' '), folder);
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => readFileSync(join(folder, name)));
  const server = await listen(
    createServer({ key, cert }, async ({ url }, response) => {
      const answer = await fetch(recorded.origin + url);
      response
        .writeHead(answer.status, { 'content-type': answer.headers.get('content-type') })
        .end(await answer.text());
    }),
  );
  const address = `${server.origin.replace('http', 'https')}/jobs/`;
  try {
    expect(await stagelight('report', address)).toMatchObject({
      code: 2,
      err: expect.stringMatching(/self-signed.*NODE_EXTRA_CA_CERTS/),
    });
    expect(await reportWith({ NODE_EXTRA_CA_CERTS: join(folder, 'cert.pem') }, address)).toMatchObject(READ_WHOLE);
  } finally {
    await server.stop();
  }
});
