import type { Scope } from '../../model/evidence.ts';
import type { Check, Diagnosis, Outcome, Subject } from '../../model/finding.ts';
import type { Query } from '../../model/query.ts';
import type { StageContext } from '../context/stage-context.ts';
import type { ApplicationContext, QueryContext } from '../time/wider-contexts.ts';

export interface Contexts {
  application: ApplicationContext;
  query: QueryContext;
  stage: StageContext;
}

export interface Rule<S extends Subject> {
  id: string;
  subject: S;
  title: string;
  /** For the rule reference. A limit's name in braces stands for its value, which the user may have changed. */
  docs: { meaning: string; fires: string; quiet: string; remedy: string };
  /** Rules whose findings are symptoms of this one's, where both are about the same work. */
  explains?: string[];
  /** Set where it also judges what a table format or a receiver does by itself. */
  evenInUpkeep?: true;
  needs?: {
    /** The least that it must see; a query counts as a job. */
    scope?: 'application' | 'job';
    /** The queries whose plans it reads, beyond those of the stages that are examined. The most telling come first. */
    plans?(context: ApplicationContext): Query[];
  };
  /** Several findings where they have separate causes, as two streams do. */
  evaluate(context: Contexts[S]): Outcome | Outcome[];
}

export type AnyRule = { [S in Subject]: Rule<S> }[Subject];

export const applies = ({ needs }: Pick<AnyRule, 'needs'>, { kind }: Scope): boolean =>
  !needs?.scope || kind === 'application' || (needs.scope === 'job' && kind !== 'stage');

export const passed = (reason: string): Check => ({ kind: 'passed', reason });

export const slight = (reason: string, stakeMs: number): Check => ({ kind: 'passed', reason, stakeMs });

export const worked = (reason: string): Check => ({ kind: 'passed', reason, worked: true });

export const notApplicable = (reason: string): Check => ({ kind: 'not-applicable', reason });

export const cannotTell = (reason: string, minor = false): Check => ({ kind: 'cannot-tell', reason, minor });

export const found = (diagnosis: Diagnosis): Outcome => ({ kind: 'finding', ...diagnosis });
