import { expect, test } from 'vitest';
import { ranked } from '../testing/applications.ts';
import { scan, scanned, times } from '../testing/cases.ts';

const tables = (count: number, seconds: number) =>
  ranked({
    seconds,
    steps: [
      ...Array.from({ length: count }, (_, at) => ({
        from: 5 + 91 * at,
        name: `save at Job.scala:${at}`,
        tasks: [scanned(3000, 90), ...times(31, scanned(100, 2))],
        plan: scan(`orders_${at}`, {}, 1e6),
      })),
      { from: 5 + 91 * count, seconds: seconds - 6 - 91 * count },
    ],
  });

test('many small alarms of one kind that are most of the run are one critical cause', () =>
  expect(tables(100, 9200).causes.filter(({ id }) => id === 'skew')).toMatchObject([{ severity: 'critical' }]));

test('a few of them in a long run stay notes', () => expect(tables(3, 9200).raised).not.toContain('skew'));
