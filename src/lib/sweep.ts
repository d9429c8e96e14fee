/** What is going on at each moment, for one who asks in the order of time. Moments are whole milliseconds. */
export class Sweep<T> {
  /** In the order in which they begin. */
  private readonly items: T[];
  private begun = 0;
  private active: T[] = [];
  /** The next moment at which anything begins or ends. */
  changesAt = Number.NEGATIVE_INFINITY;

  constructor(
    items: T[],
    private readonly fromOf: (item: T) => number | undefined,
    private readonly toOf: (item: T) => number | undefined,
  ) {
    this.items = items
      .filter((item) => Number(toOf(item)) > Number(fromOf(item)))
      .sort((a, b) => Number(fromOf(a)) - Number(fromOf(b)));
  }

  private beginsAt(place: number): number {
    const item = this.items[place];
    return item === undefined ? Number.POSITIVE_INFINITY : Math.round(Number(this.fromOf(item)));
  }

  /** In the order in which they began. It is the same list for as long as nothing changes. */
  at(now: number): T[] {
    if (now < this.changesAt) return this.active;
    const candidates = this.active.slice();
    while (this.beginsAt(this.begun) <= now) candidates.push(this.items[this.begun++] as T);
    this.active = [];
    this.changesAt = this.beginsAt(this.begun);
    for (const item of candidates) {
      const endsAt = Math.round(Number(this.toOf(item)));
      if (endsAt <= now) continue;
      this.active.push(item);
      this.changesAt = Math.min(this.changesAt, endsAt);
    }
    return this.active;
  }
}
