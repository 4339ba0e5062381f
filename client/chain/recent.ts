const RECENT = 4_096

/** A cache that drops its oldest entry when it is full. */
export class Recent<Value> {
  readonly #entries = new Map<string, Value>()

  get(key: string): Value | undefined {
    return this.#entries.get(key)
  }

  set(key: string, value: Value): Value {
    const [oldest = key] = this.#entries.size < RECENT ? [] : this.#entries.keys()
    this.#entries.delete(oldest)
    this.#entries.set(key, value)
    return value
  }

  delete(key: string): void {
    this.#entries.delete(key)
  }
}
