// Works out which page this is from its content, where its address says nothing. Seen in Spark 2.4 to 4.1.
import { type Address, type PageRef, parseAddress } from '../address.ts';
import { textOf } from './dom.ts';

function pageTitled(title: string): PageRef | undefined {
  const [, kind, id, attempt = 0] = /^Details for (Stage|Job|Query) (\d+)(?: \(Attempt (\d+)\))?/.exec(title) ?? [];
  if (kind === 'Stage') return { kind: 'stage', id: Number(id), attempt: Number(attempt) };
  if (kind) return { kind: kind === 'Job' ? 'job' : 'query', id: Number(id) };
  if (title.startsWith('Stages for All Jobs')) return { kind: 'stages' };
  if (title === 'Executors') return { kind: 'executors' };
  if (title.startsWith('Streaming Query')) return { kind: 'streams' };
  return title.startsWith('Spark Jobs') ? { kind: 'jobs' } : undefined;
}

/** The address that the page would have in a stock Spark, or why it has none. */
export function recognise(page: Document, origin: string): Address | string {
  const ref = pageTitled(textOf(page.querySelector('.container-fluid h3')));
  if (!ref)
    return 'This Spark page has nothing to judge. Open Jobs, Stages, Executors, Structured Streaming, or one job, stage or SQL execution.';
  const site = [...page.querySelectorAll<HTMLAnchorElement>('.navbar a[href]')]
    .map(({ href }) => parseAddress(href)?.site)
    .find((one) => one?.root.startsWith(`${origin}/`));
  return site
    ? { site, page: ref }
    : 'This page’s tabs lead to another site, and Stagelight asks only the one that is open.';
}
