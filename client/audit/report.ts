export type Status = 'passed' | 'failed' | 'unchecked'

export interface Check {
  /** A stable name in lower case, such as `head` or `anchor`. */
  readonly name: string
  readonly status: Status
  /** What was found, or what is needed to check it. It may hold the file's own text. */
  readonly detail: string
  /** Why it failed, where the file's own standard has a code for that. */
  readonly reason?: string
  /** Which part of the file it is about, where the file's own standard names parts. */
  readonly artifact?: string
  /**
   * Leaving it unchecked does not hold the verdict back: a part that its holder chose not to
   * disclose, or a past result that only the gate could see.
   */
  readonly optional?: boolean
}

export interface Report {
  /** The kind of file, such as `statement`. */
  readonly kind: string
  /** `unchecked` if nothing failed, but a signature or a chain fact could not be checked. */
  readonly verdict: Status
  /** What the file is about, in one line. */
  readonly summary: string
  readonly checks: readonly Check[]
}

export function reportOf(kind: string, summary: string, checks: readonly Check[]): Report {
  const failed = checks.some(({ status }) => status === 'failed')
  const open = checks.some(({ status, optional }) => status === 'unchecked' && !optional)
  return { kind, verdict: failed ? 'failed' : open ? 'unchecked' : 'passed', summary, checks }
}
