// One metric of a stage's tasks, in bounded memory.

/** Up to this many values are kept, and their quantiles are exact. */
export const EXACT_TASKS = 20_000;

/** Beyond that, values that agree in their first nine bits are counted together. */
export const QUANTILE_ERROR = 2 ** -8;
const BUCKET_SHIFT = 15;
const BUCKETS = 2 ** (31 - BUCKET_SHIFT);

const asFloat = new Float32Array(1);
const asBits = new Uint32Array(asFloat.buffer);

export class Series {
  total = 0;
  private count = 0;
  private min = Number.POSITIVE_INFINITY;
  private max = 0;
  private values: number[] = [];
  /** For each bucket, how many values fell in it, then one of them. */
  private buckets: Float64Array | undefined;

  /** `value` is not negative. */
  add(value: number): void {
    this.count += 1;
    this.total += value;
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
    if (this.buckets) {
      tally(this.buckets, value);
    } else if (this.values.push(value) > EXACT_TASKS) {
      this.buckets = new Float64Array(2 * BUCKETS);
      for (const kept of this.values) tally(this.buckets, kept);
      this.values = [];
    }
  }

  /** The least, the quartiles and the most, picked as Spark's own summary picks them. Nothing if there is no value. */
  quartiles(): number[] {
    const { count, min, max, buckets } = this;
    if (!count) return [];
    const sorted = buckets || min === max ? undefined : new Float64Array(this.values).sort();
    const at = (q: number): number => {
      const rank = Math.floor(q * count);
      return (buckets ? valueAt(buckets, rank) : sorted?.[rank]) ?? min;
    };
    return [min, at(0.25), at(0.5), at(0.75), max];
  }
}

function tally(buckets: Float64Array, value: number): void {
  asFloat[0] = value;
  const at = 2 * (((asBits[0] as number) >>> BUCKET_SHIFT) % BUCKETS);
  buckets[at] = (buckets[at] as number) + 1;
  buckets[at + 1] = value;
}

function valueAt(buckets: Float64Array, rank: number): number | undefined {
  for (let at = 0, below = 0; at < buckets.length; at += 2) {
    below += buckets[at] as number;
    if (below > rank) return buckets[at + 1];
  }
  return undefined;
}
