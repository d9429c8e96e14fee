import { homedir, hostname, tmpdir, userInfo } from 'node:os';
import { JOBS_DIRECTORY, ROOT } from '../../src/node/paths.ts';
import { cacheDirectory } from '../../src/node/programs.ts';

/** Nothing of the machine that made a recording stays in it. */
export const scrubbed = (text: string): string =>
  text
    .replaceAll(`${JOBS_DIRECTORY}/`, '')
    // A call site is in a script too, with its slashes escaped.
    .replaceAll(`${JOBS_DIRECTORY}/`.replaceAll('/', '\\/'), '')
    .replaceAll(ROOT, '')
    .replaceAll(cacheDirectory(), '/spark')
    .replace(new RegExp(`${tmpdir()}/stagelight-\\w+-\\w+`, 'g'), '/scratch')
    .replaceAll(`${homedir()}/`, '/user/')
    .replace(new RegExp(`\\b${hostname()}\\b`, 'g'), 'localhost')
    .replace(/"sparkUser" : "[^"]*"/g, '"sparkUser" : "spark"')
    .replaceAll(`<span>${userInfo().username}</span>`, '<span>spark</span>')
    .replace(/(<strong>User:<\/strong>\s*)\S+/g, '$1spark');
