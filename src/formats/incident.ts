import { OUTAGES, titleOf } from '../analysis/report/summary.ts';
import { markdownCode, markdownText as text } from '../lib/markdown.ts';
import { formatDuration, SECOND } from '../lib/units.ts';
import type { Application } from '../model/application.ts';
import type { Stale, TimedTriage } from '../model/triage.ts';

export interface Incident {
  app: Pick<Application, 'id' | 'name'>;
  triage: TimedTriage;
  /** Built from numbers, never copied from the address bar. */
  link: string;
  stale?: Stale;
  now: number;
}

/** Its readers may be in any time zone. */
const timeOfDay = (at: number): string => `${new Date(at).toISOString().slice(0, 19).replace('T', ' ')} UTC`;

export const titledList = (title: string, lines: string[]): string[] =>
  lines.length ? [`**${title}**\n${lines.map((line) => `- ${text(line)}`).join('\n')}`] : [];

/** Markdown for a ticket or a chat. */
export function incidentSummary({ app, triage, link, stale, now }: Incident): string {
  const { stage, label, headline, progress, evidence, thread, seenAt } = triage;
  const facts = [
    `Application: ${text(app.name)}${app.id ? ` (${text(app.id)})` : ''}`,
    stage && `Stage: ${stage.id}, attempt ${stage.attempt}: ${text(stage.title ?? stage.callSite ?? stage.name)}`,
    progress && `Progress: ${progress}`,
    `Seen: ${timeOfDay(seenAt)}, ${formatDuration(Math.max(SECOND, now - seenAt))} before this was copied`,
    `Link: <${link}>`,
  ];
  return [
    ...(stale ? [`**${OUTAGES[stale.kind].title}.** ${text(stale.reason)} What follows is out of date.`] : []),
    `**${text(stage ? label : titleOf(triage))}:** ${text(headline)}`,
    facts.flatMap((fact) => (fact ? `- ${fact}` : [])).join('\n'),
    ...titledList('Evidence', [...evidence, ...(thread ? [`${thread.subject}: ${thread.explanation}`] : [])]),
    ...(thread?.frames.length ? [markdownCode(thread.frames.slice(0, 6).join('\n'), 'text')] : []),
    ...titledList('Now', triage.now),
    ...titledList(
      'Next run',
      triage.nextRun.map(({ title }) => title),
    ),
  ].join('\n\n');
}
