/** Runs the tasks of each key one at a time, in order. */
export class Queues {
  readonly #tails = new Map<string, Promise<unknown>>()

  run<Result>(key: string, task: () => Promise<Result>): Promise<Result> {
    const result = (this.#tails.get(key) ?? Promise.resolve()).then(task)
    const tail: Promise<unknown> = result
      .catch(() => undefined)
      .then(() => this.#tails.get(key) === tail && this.#tails.delete(key))
    this.#tails.set(key, tail)
    return result
  }
}

interface Waiting<Item, Result> {
  readonly item: Item
  resolve(result: Result | PromiseLike<Result>): void
  reject(error: unknown): void
}

/**
 * Works on items in batches, one batch at a time. It never waits for a batch to fill: a batch is
 * whatever arrived during the one before.
 */
export class Batcher<Item, Result> {
  readonly #waiting: Waiting<Item, Result>[] = []
  #busy = false

  /** @param work Gives a result for each item, in order. The next batch does not await promised ones. */
  constructor(
    private readonly size: number,
    private readonly work: (items: Item[]) => Promise<readonly (Result | Promise<Result>)[]>,
  ) {}

  add(item: Item): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ item, resolve, reject })
      if (!this.#busy) void this.#drain()
    })
  }

  async #drain(): Promise<void> {
    this.#busy = true
    while (this.#waiting.length > 0) {
      // Work that never yields, such as SQLite's, would otherwise see every item alone.
      await new Promise((resolve) => setImmediate(resolve))
      const batch = this.#waiting.splice(0, this.size)
      try {
        const results = await this.work(batch.map(({ item }) => item))
        for (const [index, result] of results.entries()) batch[index]?.resolve(result)
      } catch (error) {
        for (const { reject } of batch) reject(error)
      }
    }
    this.#busy = false
  }
}
