// What the rules that read the account of an application's time share.

import type { Check } from '../../model/finding.ts';
import type { Account } from '../time/account.ts';
import type { ApplicationContext } from '../time/wider-contexts.ts';
import { cannotTell } from './rule.ts';

/** The account, or the reason why there is none. */
export function accounted({ account, scope }: ApplicationContext): Account | Check {
  return account ?? cannotTell('The times of the jobs and stages are unknown.', scope.kind !== 'application');
}
