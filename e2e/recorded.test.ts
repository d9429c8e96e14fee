// The demo job as each Spark showed it, live and in the History Server.

import fc from 'fast-check';
import { JSDOM, VirtualConsole } from 'jsdom';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { type Recording, readRecording, replay } from '../demo/recording.ts';
import { SPARK_LINES } from '../demo/spark-install.ts';
import { isAlarm } from '../src/model/finding.ts';
import { SourceError } from '../src/model/source.ts';
import { examineListPage, examineStagePage } from './support/examine.ts';

const FAULTS = { '4': 'skew', '6': 'large-partitions', '12': 'tiny-partitions' };
const NAMES = SPARK_LINES.flatMap((line) => [`${line}-live`, `${line}-history`]);

interface Changes {
  rest?: boolean;
  parse?: (html: string) => Document;
  rewrite?: (body: string, url: string) => string;
}

function serve(recording: Recording, { rest = true, rewrite = (body) => body, parse }: Changes = {}) {
  const asked: string[] = [];
  const fetcher = async (url: string) => {
    asked.push(url);
    if (!rest && url.includes('/api/')) return new Response('', { status: 403 });
    const answer = replay(recording, new URL(url));
    return new Response(rewrite(await answer.text(), url), answer);
  };
  const root = `http://spark.test${recording.root}`;
  return {
    asked,
    stage: (id: number | string) => examineStagePage(`${root}stages/stage/?id=${id}&attempt=0`, fetcher, parse),
    list: (path: string) => examineListPage(root + path, fetcher, parse),
  };
}

const alarmsIn = ({ findings }) => findings.filter(isAlarm).map(({ id }) => id);
const faultsIn = ({ report }) =>
  Object.fromEntries(report.alarms.map((report) => [report.stage.id, alarmsIn(report).join()]));

describe.each(NAMES)('%s', (name) => {
  const recording = readRecording(name);

  test('the lists name the same three causes, and ask for nothing twice', async () => {
    const spark = serve(recording);
    expect(faultsIn(await spark.list('stages/'))).toEqual(FAULTS);
    expect(new Set(spark.asked).size).toBe(spark.asked.length);
    expect(faultsIn(await serve(recording).list('jobs/'))).toEqual(FAULTS);
  });

  test.each([...Object.entries(FAULTS), ['1', undefined]])(
    'stage %s: %s, and the same from the page alone',
    async (id, fault) => {
      const { report } = await serve(recording).stage(id);
      expect([alarmsIn(report), report.verdict, report.gaps]).toEqual(
        fault ? [[fault], 'warning', []] : [[], 'ok', []],
      );
      const advice = JSON.stringify(report.findings.flatMap(({ fixes }) => fixes.map(({ snippets }) => snippets)));
      if (name.startsWith('2.4')) expect(advice).not.toContain('adaptive');

      const alone = await serve(recording, { rest: false }).stage(id);
      // From Spark 3.0 a page has no task sizes, and only they tell skew from a straggler.
      // In 2.4 it has those, but no link to its job, so its plan cannot be read.
      const undecided = fault === (name.startsWith('2.4') ? undefined : 'skew');
      expect([alarmsIn(alone.report), alone.report.verdict]).toEqual(
        undecided ? [[], 'unknown'] : [alarmsIn(report), report.verdict],
      );
      expect(alone.report.gaps[0].reason).toContain('HTTP 403');
    },
  );

  test('the command’s light parser reads the pages as a browser’s does', async () => {
    // Before Spark 3.5, a running application is accounted for up to now.
    vi.setSystemTime(Date.now());
    onTestFinished(() => void vi.useRealTimers());
    const verdicts = async (parse) => {
      const [spark, pagesOnly] = [serve(recording, { parse }), serve(recording, { parse, rest: false })];
      return [(await spark.list('stages/')).report, (await pagesOnly.list('SQL/execution/?id=1')).report];
    };
    const { DOMParser } = new JSDOM('', { virtualConsole: new VirtualConsole() }).window;
    expect(await verdicts(undefined)).toEqual(
      await verdicts((html) => new DOMParser().parseFromString(html, 'text/html')),
    );
  });

  test('it holds nothing of the machine that recorded it', () => {
    expect(JSON.stringify(recording)).not.toMatch(/\/(root|home|Users|work)\//);
  });
});

describe('pages as other servers print them', () => {
  const alone = (name: string, rewrite: Changes['rewrite'], id = 4) =>
    serve(readRecording(name), { rest: false, rewrite }).stage(id);

  test.each<[string, Changes['rewrite']]>([
    ['decimal commas', (body) => body.replace(/(\d)\.(\d) (?=[KMG]?i?B|s\b|min)/g, '$1,$2 ')],
    [
      'a vendor’s column first',
      (body) =>
        body.replace(/<thead>\s*(<tr>)?/g, '$&<th>Cost</th>').replace(/<tr(?: [^>]*)?>(?=\s*<td)/g, '$&<td>7</td>'),
    ],
    ['a vendor’s tab', (body) => body.replace(/<ul class="nav">/, '$&<li><a href="/diagnosis/">Diagnosis</a></li>')],
  ])('%s change nothing', async (_, rewrite) => {
    let changed = false;
    const [plain, varied] = [
      await alone('2.4-live', undefined),
      await alone('2.4-live', (body, url) => {
        changed ||= rewrite(body, url) !== body;
        return rewrite(body, url);
      }),
    ];
    expect([changed, alarmsIn(varied.report), varied.report.headline]).toEqual([true, ['skew'], plain.report.headline]);
  });

  test('stages that Spark dropped keep a list from looking healthy', async () => {
    const survey = await serve(readRecording('3.5-live'), {
      rewrite: (body, url) =>
        url.includes('stages?status')
          ? JSON.stringify(JSON.parse(body).filter(({ stageId }) => stageId < 2))
          : body
              .replace(/(Completed Stages:<\/strong>\s*<\/a>\s*)13/, '$11.200, only showing 2')
              .replace(/<tr id="stage-(?![01]-).*?<\/tr>/gs, ''),
    }).list('stages/');
    expect(survey.report).toMatchObject({
      verdict: 'unknown',
      scope: expect.stringContaining('dropped 1,198 older stages'),
    });
  });

  test('tasks that Spark dropped make a stage "cannot tell"', async () => {
    const { report } = await serve(readRecording('3.5-live'), {
      rewrite: (body, url) => (url.includes('taskList') ? JSON.stringify(JSON.parse(body).slice(2)) : body),
    }).stage(1);
    expect([report.verdict, report.headline]).toEqual(['unknown', expect.stringContaining('retainedTasks')]);
  });
});

test.each(['2.4-live', '4.1-live'])(
  'any damage to a page or an answer of %s gives a verdict or a message',
  async (name) => {
    const recording = readRecording(name);
    const cut = fc.record({
      where: fc.constantFrom('stages/stage', 'jobs/job', 'SQL/execution', 'taskList', 'details=false', 'allexecutors'),
      from: fc.nat(1000),
      length: fc.nat(3000),
      insert: fc.constantFrom('', '"', '<', '-1', 'NaN', '</table>', '\n'),
      rest: fc.boolean(),
    });
    await fc.assert(
      fc.asyncProperty(cut, async ({ where, from, length, insert, rest }) => {
        const rewrite = (body: string, url: string) => {
          const at = Math.floor((body.length * from) / 1000);
          return url.includes(where) ? body.slice(0, at) + insert + body.slice(at + length) : body;
        };
        const outcome = await serve(recording, { rest, rewrite })
          .stage(4)
          .catch((error) => error);
        if (outcome instanceof Error) expect(outcome).toBeInstanceOf(SourceError);
        else expect(outcome.report.headline).not.toMatch(/NaN|undefined|Infinity/);
      }),
      { seed: 20261225, numRuns: 30 },
    );
  },
);
