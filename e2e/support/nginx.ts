// A real nginx that puts one Spark UI behind the addresses that platforms give it.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Server } from '../../demo/recording.ts';
import { spawnGroup } from '../../demo/spark-process.ts';
import { scratchDirectory } from '../../src/node/programs.ts';
import { freePort } from './history-server.ts';

export const PREFIXES = {
  yarn: '/proxy/application_1700000000000_0042',
  knox: '/gateway/default/yarn/proxy/application_1700000000000_0042',
  ingress: '/team-a/history/nightly-etl',
  jupyterhub: '/user/analyst/proxy/4040',
  databricks: '/sparkui/0101-abc/driver-123',
  login: '/secured',
  restBlocked: '/no-rest',
};

const GUARDS: Partial<Record<keyof typeof PREFIXES, string>> = {
  login: 'if ($cookie_session != "valid") { return 302 /login; }',
  restBlocked: 'if ($uri ~ /api/) { return 403; }',
  // Pages and REST are routed by the workspace parameter; Spark's own files are not.
  databricks: 'if ($unrouted) { return 400; }',
};

export const DATABRICKS_PAGE = '/compute/sparkui/0101-abc/driver-123';

export async function startNginx(program: string, upstream: string): Promise<Server> {
  const [directory, port] = [scratchDirectory('nginx'), await freePort()];
  const locations = Object.entries(PREFIXES).map(
    ([name, prefix]) => `location ${prefix}/ {
      ${GUARDS[name as keyof typeof PREFIXES] ?? ''}
      proxy_pass ${upstream}/;
      proxy_set_header X-Forwarded-Context ${prefix};
    }`,
  );
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path ${directory};`,
  );
  const frame = `<!doctype html><title>Cluster</title><iframe id="sparkui-iframe" width="1300" height="800" src="${PREFIXES.databricks}/stages/?o=42"></iframe>`;
  writeFileSync(
    join(directory, 'nginx.conf'),
    `daemon off; master_process off; pid ${directory}/pid; error_log stderr; events {}
    http {
      access_log off; absolute_redirect off; default_type text/html; ${temporary.join(' ')}
      map $request_uri $unrouted { ~/static/ 0; ~[?&]o=42 0; default 1; }
      server {
        listen 127.0.0.1:${port};
        ${locations.join('\n')}
        location = ${DATABRICKS_PAGE} { return 200 '${frame}'; }
        location = /login { return 200 '<a href="/sign-in">Sign in</a>'; }
        location = /sign-in { add_header Set-Cookie "session=valid; HttpOnly; Path=/"; return 302 ${PREFIXES.login}/stages/; }
      }
    }`,
  );
  const { child, ended, stop } = spawnGroup(
    program,
    ['-e', 'stderr', '-p', directory, '-c', 'nginx.conf'],
    process.env,
    directory,
  );
  const origin = `http://127.0.0.1:${port}`;
  while (!(await fetch(`${origin}/login`).catch(() => undefined))) {
    if (child.exitCode !== null) throw new Error(await ended);
    await sleep(100);
  }
  return { origin, stop };
}
