// Which application a log is of, from its first events alone.

import { MIB } from '../../lib/units.ts';
import type { Application } from '../../model/application.ts';
import { clean, secretNamesOf } from '../clean.ts';
import { decoded } from './codecs/decode.ts';
import type { Chunks } from './file.ts';
import type { Log } from './layout.ts';
import { eachLine } from './lines.ts';
import { Replay } from './replay/replay.ts';

/** The settings and the class path come before the start. */
const HEAD_BYTES = 4 * MIB;

/** Empty where the log's beginning cannot be read. */
export async function headOf({
  parts: [first],
}: Log): Promise<Partial<Pick<Application, 'name' | 'id' | 'startedAt'>>> {
  const replay = new Replay();
  async function* head(): Chunks {
    let bytes = 0;
    for await (const chunk of first ? decoded(first.chunks()) : []) {
      yield chunk;
      bytes += chunk.length;
      if (replay.hasStarted || bytes > HEAD_BYTES) return;
    }
  }
  await eachLine(head(), (line) => replay.hasStarted || replay.take(line)).catch(() => undefined);
  const { name, id, startedAt, settings = {} } = replay.result().app;
  return replay.hasStarted ? clean({ name, id, startedAt }, secretNamesOf(settings)) : {};
}
