import { messageOf } from '../../client/core/errors.js'

/** Tells of a failure once, and not again at each retry. */
export class Problems {
  readonly #standing = new Map<string, string>()

  constructor(private readonly tell: (message: string) => void) {}

  report(subject: string, error: unknown): void {
    const message = `${subject}: ${messageOf(error)}`
    if (this.#standing.get(subject) !== message) this.tell(message)
    this.#standing.set(subject, message)
  }

  clear(subject: string): void {
    this.#standing.delete(subject)
  }
}
