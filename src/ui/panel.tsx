import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { Chip } from './chip.tsx';
import { CauseList, StagePage } from './list-view.tsx';
import { StaleNotice } from './stale-notice.tsx';
import { Tools } from './tools.tsx';
import { type Host, HostContext, lineOf, type View } from './view.ts';
import { WholeLogOffer } from './whole-log-offer.tsx';

export function Panel({ view, host }: { view: View; host: Host }): VNode {
  const { verdict, tone = verdict, word, title, headline, pending } = lineOf(view);
  const { state, error, damage, drawTriages, hasMore } = view;
  const report = error ? undefined : view.report;
  const { stage, stale, running: triages = [] } = report ?? {};
  const running = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    if (running.current && report) drawTriages?.(running.current, host, report);
  });
  const problems = (state !== 'loading' && report?.problems) || [];
  return (
    <HostContext.Provider value={host}>
      <section class={`panel ${tone}`} aria-label="Stagelight" aria-busy={state === 'loading'}>
        <div class="verdict">
          {!pending && <Chip tone={tone} word={word} />}
          <p class={host.folded ? 'headline one-line' : 'headline'}>
            {title && <b>{title}. </b>}
            {headline}
          </p>
          <button
            type="button"
            class="fold"
            aria-expanded={!host.folded}
            onClick={(event) => event.isTrusted && host.choose({ folded: !host.folded })}
          >
            Stagelight
          </button>
        </div>
        {/* Only a change of verdict is spoken; the numbers change too often. */}
        <p class="unseen" role="status">
          {!pending && `Stagelight: ${title ?? verdict}${stale ? ', out of date' : ''}`}
        </p>
        {stale && <StaleNotice stale={stale} />}
        <div hidden={host.folded}>
          <div ref={running} />
          {report?.about.kind === 'stage' && !pending && <StagePage report={report} />}
          {report && report.about.kind !== 'stage' && <CauseList {...view} report={report} />}
          {problems.length > 0 && (
            <p class="problems" data-problems>
              <b>Some evidence is missing.</b> {problems.slice(0, 4).join(' ')}{' '}
              {stage && hasMore && (
                <button type="button" class="button" onClick={host.examineMore}>
                  Try again
                </button>
              )}
            </p>
          )}
          {host.readWholeLog && state !== 'loading' && (error?.isDropped ?? report?.hasDropped) && (
            <WholeLogOffer read={host.readWholeLog} />
          )}
          {damage && (
            <p class="problems" data-damage>
              <b>Your stored settings cannot be read, so the defaults apply.</b> {damage}
            </p>
          )}
          {state === 'ready' && !host.folded && host.tools && report && (
            <Tools
              tools={host.tools}
              about={report.about}
              revision={[view.judgedBy, ...triages.map(({ key }) => key)].join()}
            />
          )}
        </div>
      </section>
    </HostContext.Provider>
  );
}
