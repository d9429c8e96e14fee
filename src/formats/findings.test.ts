import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import * as z from 'zod/mini';
import { judge } from '../analysis/report/judge.ts';
import { application } from '../analysis/testing/applications.ts';
import { shuffled, times } from '../analysis/testing/cases.ts';
import { markdownCode } from '../lib/markdown.ts';
import { Findings, findingsOf } from './findings.ts';
import { exportText, findingsMarkdown } from './findings-text.ts';

const reportOn = (...steps) =>
  judge(application({ seconds: 60, steps, executors: [{}], settings: { key: 'hunter2' } }));
const report = reportOn({
  from: 0,
  tasks: times(4, shuffled(900, 60)),
  cores: 4,
  description: '# @all <b>x</b>\n| token=…',
});
const findings = findingsOf(report);

test('the JSON holds only what its schema names, and no credential', () => {
  expect(JSON.parse(exportText(report, 'json'))).toMatchObject({
    verdict: 'warning',
    findings: [{ id: 'large-partitions', stage: '0.0' }],
  });
  expect(exportText(report, 'json')).not.toMatch(/hunter2|alarms|sizing/);
});

test('a stage that is still running is named, though it has no finding', () => {
  const tasks = { total: 20, succeeded: 19, running: 1, failed: 0, killed: 0 };
  const { scope } = findingsOf(
    reportOn({ from: 0, tasks: times(19, shuffled(100, 2)), stage: { id: 18, status: 'running', tasks } }),
  );
  expect(scope).toContain('Stage 18 is still running, with 19 of 20 tasks done');
  expect(findings.scope).toBe(report.scope);
});

test('in Markdown, Spark’s text is one line with no markup or mention of its own', () => {
  expect(findingsMarkdown(findings)).toContain(
    '## Warning: Large partitions in stage 0.0 (# \\@all \\<b\\>x\\</b\\> \\| token=…)\n',
  );
  expect(markdownCode('a ``` b', 'sql')).toBe('````sql\na ``` b\n````');
});

test('docs/findings.schema.json is what `npm run docs` writes', () => {
  expect(JSON.parse(readFileSync('docs/findings.schema.json', 'utf8'))).toEqual(
    z.toJSONSchema(Findings, { io: 'input' }),
  );
});

test('in Markdown a note is one line, after every alarm', () => {
  const [alarm] = findings.causes;
  const text = findingsMarkdown({ ...findings, causes: [...times(40, { ...alarm, severity: 'info' }), alarm] });
  expect([text.match(/^## \w+/gm), text.split('## Notes')[1].match(/^- /gm).length]).toEqual([
    ['## Warning', '## What', '## Where', '## Cost', '## Notes'],
    40,
  ]);
});
