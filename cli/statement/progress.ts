import type { Progress } from '../../client/chain/archive.js'

const TERMINAL_PAUSE_MS = 100
const LOG_PAUSE_MS = 5_000

/** One line that is rewritten in a terminal, and a line now and then in a log. */
export class ProgressLine {
  #shownAt = Number.NEGATIVE_INFINITY
  #reading?: Progress['reading']
  #waiting?: string

  constructor(
    private readonly stream: { readonly isTTY?: boolean; write(text: string): unknown },
  ) {}

  show({ reading, found, total }: Progress): void {
    if (reading !== this.#reading) this.end()
    this.#reading = reading
    this.#waiting = `Reading ${reading}: ${found}${total === undefined ? '' : ` of ${total}`}`
    const pause = this.stream.isTTY ? TERMINAL_PAUSE_MS : LOG_PAUSE_MS
    if (performance.now() - this.#shownAt >= pause) this.#flush()
  }

  end(): void {
    this.#flush()
    if (this.#reading && this.stream.isTTY) this.stream.write('\n')
    this.#reading = undefined
  }

  #flush(): void {
    if (!this.#waiting) return
    this.stream.write(this.stream.isTTY ? `\r${this.#waiting}` : `${this.#waiting}\n`)
    this.#waiting = undefined
    this.#shownAt = performance.now()
  }
}
