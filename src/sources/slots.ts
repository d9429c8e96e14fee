// How many tasks an executor runs at once, which Spark's own figure gives by cores alone.

import type { Application, Executor, ResourceProfile, Resources, SparkSettings } from '../model/application.ts';
import { Config } from '../model/config.ts';

const amountsSet = (settings: SparkSettings, role: 'executor' | 'task'): Resources =>
  Object.fromEntries(
    Object.entries(settings).flatMap(([key, value]) => {
      const [, whose, name] = /^spark\.(\w+)\.resource\.(\w+)\.amount$/.exec(key) ?? [];
      return whose === role && name && Number(value) > 0 ? [[name, Number(value)]] : [];
    }),
  );

function slotsOn(has: Resources, takes: Resources): number {
  const each = Object.entries(takes).flatMap(([name, amount]) => {
    const count = has[name];
    if (count === undefined || !(amount > 0)) return [];
    // Tasks share a GPU only in whole numbers.
    return amount < 1 ? count * Math.floor(1 / amount) : Math.floor(count / amount);
  });
  // In local mode Spark ignores all but the cores.
  return Math.min(...each) || (has.cpus ?? 0);
}

export function withSlots(executors: Executor[], app: Pick<Application, 'settings' | 'profiles'>): Executor[] {
  const { settings, profiles = [] } = app;
  if (!settings) return executors;
  const config = new Config({ name: '', live: false, settings });
  const usual: ResourceProfile = {
    id: 0,
    executor: amountsSet(settings, 'executor'),
    task: { cpus: config.taskCpus, ...amountsSet(settings, 'task') },
  };
  const all = new Map([usual, ...profiles].map((profile) => [profile.id, profile]));
  return executors.map((executor) => {
    const { resources, profile = 0 } = executor;
    if (!resources?.cpus) return executor;
    const own = all.get(profile) ?? usual;
    const has = config.isLocal ? resources : { ...usual.executor, ...own.executor, ...resources };
    const slotsFor = ({ task }: ResourceProfile): number => slotsOn(has, { cpus: config.taskCpus, ...task });
    const runs = (one: ResourceProfile): boolean =>
      one === own ||
      (!profile && !Object.keys(one.executor).length && !executors.some((other) => other.profile === one.id));
    const byProfile = [...all.values()].map((one) => [one.id, runs(one) ? slotsFor(one) : 0]);
    return {
      ...executor,
      slots: slotsFor(own),
      ...(all.size > 1 && { slotsByProfile: Object.fromEntries(byProfile) }),
    };
  });
}
