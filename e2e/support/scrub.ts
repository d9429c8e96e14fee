import { homedir, hostname, tmpdir } from 'node:os';
import { JOBS_DIRECTORY, ROOT } from '../../src/node/paths.ts';
import { cacheDirectory } from '../../src/node/programs.ts';

/** Nothing of the machine that made a recording stays in it. */
export const scrubbed = (text: string): string =>
  text
    .replaceAll(`${JOBS_DIRECTORY}/`, '')
    // From Spark 4.2 a call site is in a script too.
    .replaceAll(`${JOBS_DIRECTORY}/`.replaceAll('/', '\\/'), '')
    .replaceAll(ROOT, '')
    .replaceAll(cacheDirectory(), '/spark')
    .replace(new RegExp(`${tmpdir()}/stagelight-\\w+-\\w+`, 'g'), '/scratch')
    .replaceAll(`${homedir()}/`, '/user/')
    .replace(new RegExp(`\\b${hostname()}\\b`, 'g'), 'localhost')
    .replace(/"sparkUser" : "[^"]*"/g, '"sparkUser" : "spark"')
    .replace(/(<strong>User:<\/strong>\s*)\S+/g, '$1spark');
