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
