// The ends of a stage's tasks differ only in a few values. Matching a line against an earlier one is several times
// faster than parsing it, and checks it as strictly.

type Holder = Record<string, unknown>;

interface Slot {
  holder: Holder;
  key: string;
  read(text: string): unknown;
  /** What the holder's value was last read from. */
  text?: string;
}

const VALUES: Record<string, [pattern: string, read: Slot['read']]> = {
  number: [String.raw`(0|-?[1-9]\d*)`, Number],
  string: [String.raw`"([^"\\\0-\x1f]*)"`, String],
  boolean: ['(true|false)', (text) => text === 'true'],
};

const literal = (value: unknown): string => JSON.stringify(value).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** Making a pattern takes as long as parsing some hundred lines. */
const LINES_FOR_A_PATTERN = 400;
const MAX_CHARS = 8000;

export class Template {
  private pattern: RegExp | undefined;
  private value: unknown;
  private slots: Slot[] = [];
  private credit = 0;
  /** By path: the one value that has been seen there, or `VALUES` once there has been another. */
  private readonly seen = new Map<string, unknown>();

  /** As `JSON.parse`, but the result is valid only until the next call. */
  parse(text: string): unknown {
    this.credit += 1;
    const found = this.pattern?.exec(text);
    if (found) {
      let at = 0;
      for (const slot of this.slots) {
        const given = found[++at] as string;
        if (given === slot.text) continue;
        slot.text = given;
        slot.holder[slot.key] = slot.read(given);
      }
      return this.value;
    }
    const value: unknown = JSON.parse(text);
    if (this.credit >= LINES_FOR_A_PATTERN && text.length <= MAX_CHARS) {
      this.credit -= LINES_FOR_A_PATTERN;
      [this.value, this.slots] = [value, []];
      this.pattern = new RegExp(`^${this.patternOf({ value }, 'value', '')}\r?$`);
    }
    return value;
  }

  private patternOf(holder: Holder, key: string, path: string): string {
    const value = holder[key];
    if (typeof value === 'object' && value) {
      const isList = Array.isArray(value);
      const inner = Object.keys(value).map(
        (name) => (isList ? '' : `${literal(name)}:`) + this.patternOf(value as Holder, name, `${path}/${name}`),
      );
      return isList ? `\\[${inner}\\]` : `\\{${inner}\\}`;
    }
    const varies = this.seen.has(path) && this.seen.get(path) !== value;
    this.seen.set(path, varies ? VALUES : value);
    const [pattern, read] = (varies && path && VALUES[typeof value]) || [];
    if (!pattern || !read) return literal(value);
    this.slots.push({ holder, key, read });
    return pattern;
  }
}
