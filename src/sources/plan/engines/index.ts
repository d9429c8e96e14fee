import type { RawNode } from '../raw-operator.ts';
import { comet } from './comet.ts';
import type { Engine } from './engine.ts';
import { photon } from './photon.ts';
import { rapids } from './rapids.ts';

const ENGINES = [photon, rapids, comet];

/** The operators of Gluten and Auron, which have no file here. */
const UNKNOWN_ENGINE = /^(Velox|Native|Columnar(?:Broadcast)?Exchange)|Transformer\b/;

export const engineOf = (operator: string): Engine | undefined => ENGINES.find(({ prefix }) => prefix.test(operator));

export const isEngines = (operator: string): boolean => Boolean(engineOf(operator)) || UNKNOWN_ENGINE.test(operator);

const lookedUp = (table: Record<string, string>, key: string): string =>
  Object.hasOwn(table, key) ? (table[key] as string) : key;

/** It replaces the first word, so it serves an operator's line too. */
export function sparkOperator(operator: string): string {
  const engine = engineOf(operator);
  return engine
    ? operator.replace(engine.prefix, '').replace(/^\w+/, (word) => lookedUp(engine.operators, word))
    : operator;
}

export const sparkRdd = (rdd: string): string => ENGINES.reduce((name, { rdds }) => lookedUp(rdds, name), rdd);

function translated(node: RawNode): RawNode {
  const engine = engineOf(node.name);
  if (!engine) return UNKNOWN_ENGINE.test(node.name) ? { ...node, native: { name: node.name } } : node;
  return {
    ...node,
    name: sparkOperator(node.name),
    text: engine.text(sparkOperator(node.text).replace(/^Scan /, 'FileScan ')),
    metrics: new Map([...node.metrics].map(([name, metric]) => [lookedUp(engine.metrics, name), metric])),
    native: { name: node.name, ...node.native, ownMs: engine.ownMs(node) },
  };
}

export function inSparksTerms(nodes: RawNode[]): RawNode[] {
  const present = ENGINES.filter(({ prefix }) => nodes.some(({ name }) => prefix.test(name)));
  return present.reduce((plan, { reshape }) => reshape?.(plan) ?? plan, nodes).map(translated);
}
