export type ErrorCode =
  | 'invalid_input'
  | 'not_found'
  | 'denied'
  | 'validation_required'
  | 'refused'
  | 'unreachable'
  | 'no_usable_offer'
  | 'pending'
  | 'undelivered'

/** The base of every error that Grantgate throws on purpose. No message holds a key or RPC URL. */
export abstract class GrantgateError extends Error {
  abstract readonly code: ErrorCode

  constructor(message: string) {
    super(message)
    this.name = new.target.name
  }
}

/** An argument or a file is malformed. Nothing was sent. */
export class InputError extends GrantgateError {
  readonly code = 'invalid_input'
}

/** The chain has no such grant, token or gate. */
export class NotFoundError extends GrantgateError {
  readonly code = 'not_found'
}

/** The chain refused, or would refuse, for a cause other than a grant's terms. */
export class RefusedError extends GrantgateError {
  readonly code = 'refused'

  constructor(
    /** A stable name for the cause, such as `NotOwner` or `BadSignature`. */
    readonly reason: string,
    message: string,
  ) {
    super(message)
  }
}

/** A node or a server did not give a usable answer. */
export class UnreachableError extends GrantgateError {
  readonly code = 'unreachable'
}

/** A transaction was sent and is not confirmed yet. It may still take effect. */
export class UnconfirmedError extends GrantgateError {
  readonly code = 'pending'

  constructor(readonly transaction: string) {
    super(`transaction ${transaction} was sent but is not confirmed yet; it may still take effect`)
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

/** The shortest that 32 bytes get in any usual encoding is 43 characters. */
const KEY_LIKE = /[\w+/=-]{43}|(\d+,\s*){16}/
const REASON_CODE = /^[a-z]{2,16}(_[a-z\d]{1,16}){3,15}$/

/**
 * Users' text inside a message: quoted, cut short, and with control characters escaped. A text
 * that could be a key pasted into the wrong place is only described.
 */
export function quote(text: string): string {
  if (KEY_LIKE.test(text) && !REASON_CODE.test(text)) return `a text of ${text.length} characters`
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text).replace(
    /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`,
  )
}
