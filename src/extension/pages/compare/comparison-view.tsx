import type { VNode } from 'preact';
import type { AlarmChanges } from '../../../analysis/compare/alarms.ts';
import { type Comparison, isOver } from '../../../analysis/compare/compare.ts';
import { type Lead, titleOf } from '../../../analysis/compare/lead.ts';
import type { Pair } from '../../../analysis/compare/pair.ts';
import type { StageSummary } from '../../../analysis/compare/run.ts';
import { describeChange, type SettingChange } from '../../../analysis/compare/settings.ts';
import { alarmWords, COLUMN_TITLES, cellsOf, describeUnmatched, idsOf } from '../../../formats/comparison-table.ts';
import { plural } from '../../../lib/units.ts';
import { stageKey } from '../../../model/stage.ts';
import { Chip, type Tone } from '../../../ui/chip.tsx';
import { TableHead } from '../../../ui/table-head.tsx';

const OUTCOMES: Record<Lead['outcome'], [Tone, word: string]> = {
  faster: ['ok', 'Faster'],
  slower: ['warning', 'Slower'],
  same: ['info', 'The same'],
  failed: ['critical', 'Failed'],
  unknown: ['unknown', 'Cannot tell'],
};

/** More than this would push the stages out of sight. */
const SETTINGS_UNFOLDED = 6;

export function LeadView({ lead, comparison }: { lead: Lead; comparison: Comparison }): VNode {
  const [tone, word] = OUTCOMES[lead.outcome];
  const { itself, run } = comparison;
  const caveat =
    lead.outcome === 'faster' && !lead.fair && 'It did less work than the baseline, so this proves no fix.';
  const next = itself
    ? 'Apply a fix, run again, and the comparison shows here.'
    : run.state === 'running' && 'Reload this page once it has finished.';
  return (
    <div data-outcome={lead.outcome}>
      <p class="lead">
        <Chip tone={tone === 'ok' && !lead.fair ? 'info' : tone} word={word} /> <b>{lead.sentence}</b>
      </p>
      {lead.changes && lead.changes.length > 1 && (
        <ul class="changes" data-changes>
          {lead.changes.slice(1).map(({ sentence }) => (
            <li key={sentence}>{sentence}</li>
          ))}
        </ul>
      )}
      <p class={lead.fair || !lead.difference ? undefined : 'notice warning'}>
        {[...lead.notes, caveat, next].filter(Boolean).join(' ')}
      </p>
    </div>
  );
}

/** With much less to read, an alarm may be gone only for that reason. */
function Alarms({ changes, lessInput = false }: { changes: AlarmChanges; lessInput?: boolean }): VNode {
  const tones: Record<keyof AlarmChanges, Tone> = {
    gone: lessInput ? 'info' : 'ok',
    added: 'warning',
    kept: 'warning',
  };
  return (
    <>
      {alarmWords(changes).map(([kind, word]) => (
        <span key={kind}>
          <Chip tone={tones[kind]} word={word} />{' '}
        </span>
      ))}
    </>
  );
}

function PairRows({ pair }: { pair: Pair }): VNode {
  const { before, after, settings, unfair, doubt, growth = 1 } = pair;
  return (
    <tbody data-match={`${stageKey(before)} ${stageKey(after)}`}>
      <tr>
        <th scope="row">
          {idsOf(pair)} <span class="muted">{titleOf(after)}</span>
        </th>
        {cellsOf(pair).map(({ title, was, is }) => (
          <td key={title} class="change">
            {was === undefined ? (
              is
            ) : (
              <>
                {was} → <b>{is}</b>
              </>
            )}
          </td>
        ))}
      </tr>
      {(alarmWords(pair).length + settings.length > 0 || unfair || doubt) && (
        <tr>
          <td colSpan={COLUMN_TITLES.length}>
            <Alarms changes={pair} lessInput={Boolean(unfair) && growth < 1} />
            <b>{unfair ?? doubt}</b> <span class="muted">{settings.map(describeChange).join('; ')}</span>
          </td>
        </tr>
      )}
    </tbody>
  );
}

function Settings({ changes }: { changes: SettingChange[] }): VNode | null {
  return changes.length ? (
    <details open={changes.length <= SETTINGS_UNFOLDED}>
      <summary>
        <b>Settings changed:</b> {changes.length}
      </summary>
      <ul class="changes">
        {changes.map((change) => (
          <li key={change.key}>{describeChange(change)}</li>
        ))}
      </ul>
    </details>
  ) : null;
}

function Unmatched({ title, stages }: { title: string; stages: StageSummary[] }): VNode | null {
  return stages.length ? (
    <p data-unmatched>
      <b>{title}:</b> {describeUnmatched(stages)}.
    </p>
  ) : null;
}

export function ComparisonView({ comparison }: { comparison: Comparison }): VNode {
  const { run, pairs, onlyBefore, onlyAfter, wider, settings } = comparison;
  const unfair = pairs.filter((pair) => pair.unfair).length;
  return (
    <>
      {alarmWords(wider).length > 0 && (
        <p>
          <b>In the application as a whole:</b> <Alarms changes={wider} />
        </p>
      )}
      <Settings changes={settings} />
      {unfair > 1 && (
        <p class="notice warning">The input differs too much for a fair comparison in {plural(unfair, 'stage')}.</p>
      )}
      {pairs.length > 0 && (
        <table class="grid">
          <TableHead titles={COLUMN_TITLES} />
          {pairs.map((pair) => (
            <PairRows key={stageKey(pair.after)} pair={pair} />
          ))}
        </table>
      )}
      <Unmatched title="No match in the baseline" stages={onlyAfter} />
      <Unmatched title={isOver(run) ? 'Only in the baseline' : 'Not reached in this run'} stages={onlyBefore} />
    </>
  );
}
