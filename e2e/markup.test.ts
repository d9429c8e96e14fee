// Pages in a form that we do not know give the same verdict, or say that they cannot tell.

import fc from 'fast-check';
import { parseHTML } from 'linkedom';
import { expect, test } from 'vitest';
import { readRecording, replay } from '../demo/recording.ts';
import { isAlarm } from '../src/model/finding.ts';
import { SourceError } from '../src/model/source.ts';
import { examineListPage, examineStagePage } from './support/examine.ts';

const stage = (id: number) => `stages/stage/?id=${id}&attempt=0`;
const PAGES = [1, 4, 6, 12]
  .map(stage)
  .concat('stages/', 'jobs/job/?id=0', 'jobs/job/?id=1', 'SQL/execution/?id=1', 'SQL/execution/?id=3');

/** What a user is told on a page. */
async function told(recording, path: string, rewrite = (body: string, _url: string) => body) {
  const fetcher = async (url: string) => {
    const answer = replay(recording, new URL(url));
    return new Response(rewrite(await answer.text(), url), answer);
  };
  const url = `http://spark.test${recording.root}${path}`;
  const shown = path.startsWith('stages/stage')
    ? await examineStagePage(url, fetcher).then(({ report }) => ({
        ...report,
        reports: [report],
        problems: report.gaps,
      }))
    : await examineListPage(url, fetcher).then(({ report: ranking }) => ({
        ...ranking,
        findings: ranking.causes,
        reports: [...ranking.alarms, ...ranking.quiet],
      }));
  const alarms = shown.findings.filter(isAlarm);
  return {
    verdict: shown.verdict,
    headline: shown.headline,
    alarms: alarms.map(({ id }) => id),
    fixes: alarms.flatMap(({ fixes }) => fixes.map(({ snippets }) => snippets)),
    origins: shown.reports.map(({ metrics }) => metrics?.origin).join(),
    doubts: shown.problems.length,
  };
}

type Damage = (page: Document, pick: number) => void;
const one = <T>(items: Iterable<T>, pick: number): T | undefined => [...items][pick % [...items].length];
const inGraph =
  (change: (lines: string[], pick: number) => string[]): Damage =>
  (page, pick) => {
    for (const file of page.querySelectorAll('.dot-file'))
      file.textContent = change(file.textContent.split('\n'), pick).join('\n');
  };

/** What a new release may do to a page. None of them makes Spark state something false. */
const DAMAGES: Record<string, Damage> = {
  'renames an id': (page, pick) => one(page.querySelectorAll('div[id], table[id]'), pick)?.setAttribute('id', 'new'),
  'renames a class': (page, pick) => {
    const name = one(
      new Set([...page.querySelectorAll('.row [class]')].flatMap(({ classList }) => [...classList])),
      pick,
    );
    for (const element of page.querySelectorAll(`.row [class~="${name}"]`)) element.classList.remove(name);
  },
  'rewords a label': (page, pick) => one(page.querySelectorAll('li strong, th'), pick)?.replaceChildren('Reworded:'),
  'draws its tables by script': (page) => {
    for (const body of page.querySelectorAll('tbody')) body.remove();
  },
  'drops the lines under the heading': (page) => {
    for (const list of page.querySelectorAll('ul.list-unstyled')) list.remove();
  },
  'drops those lines and the tables': (page) => {
    for (const part of page.querySelectorAll('ul.list-unstyled, table')) part.remove();
  },
  'loses a line of a graph': inGraph((lines, pick) => lines.toSpliced(pick % lines.length, 1)),
  'writes edges in another way': inGraph((lines) => lines.map((line) => line.replace(/(\d)->(\d)/, '$1 -> $2'))),
  'moves the metrics': inGraph((lines) =>
    lines.map((line) => line.replace(/ labelType="html" label=".*?<b>(.*?)<\/b>.*?"/, ' label="$1"')),
  ),
};

test.each(['3.5-live', '4.1-live', '4.3-live'])(
  'a damaged page of %s keeps its verdict, or says that it cannot tell',
  { timeout: 120_000 },
  async (name) => {
    const recording = readRecording(name);
    const sound = new Map(await Promise.all(PAGES.map(async (path) => [path, await told(recording, path)])));
    const damaged = fc.record({
      path: fc.constantFrom(...PAGES),
      where: fc.constantFrom('stages/stage', 'stages/', 'jobs/job', 'SQL/execution'),
      how: fc.constantFrom(...Object.keys(DAMAGES)),
      pick: fc.noBias(fc.nat(10_000)),
    });
    await fc.assert(
      fc.asyncProperty(damaged, async ({ path, where, how, pick }) => {
        const before = sound.get(path);
        const after = await told(recording, path, (body, url) => {
          if (url.includes('/api/') || !url.includes(where)) return body;
          const { document: page } = parseHTML(body);
          DAMAGES[how](page, pick);
          return page.toString();
        }).catch((error) => error);
        if (after instanceof Error) return expect(after).toBeInstanceOf(SourceError);
        expect(before.alarms).toEqual(expect.arrayContaining(after.alarms));
        expect(after.headline).not.toContain('No stage has run');
        if (!before.origins.includes('repartition')) expect(after.origins).not.toMatch(/repartition(\(|, it seems)/);
        if (after.verdict !== 'unknown' && !after.doubts)
          expect([after.verdict, after.alarms]).toEqual([before.verdict, before.alarms]);
        if (after.verdict === 'ok') expect(before.verdict).toBe('ok');
      }),
      { seed: 20261225, numRuns: 100 },
    );
  },
);
