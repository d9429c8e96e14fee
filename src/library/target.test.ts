import { expect, test } from 'vitest';
import { pathIn } from './target.ts';

test.each(['logs/gen', 'nightly', 'run.log', 'data.v2/app', 'logs/history/app-1', 'C:\\logs\\a', 'logs/10:30'])(
  '%s is a path, and is never looked up as a host',
  (typed) => expect(() => pathIn(typed)).toThrow('no such file'),
);

test.each([
  'http://driver',
  'driver:4040',
  'driver:4040/jobs/',
  'localhost',
  '10.0.0.7/proxy/a',
  '[::1]:4040',
  'etl:secret@spark/',
  'spark.example.com/history/app-1/jobs/',
])('%s is an address', (typed) => expect(pathIn(typed)).toBeUndefined());
