import { RefusedError } from '../core/errors.js'

/** The gates' errors other than denials. Where both chains have one, it has the same name. */
const REFUSALS: Readonly<Record<string, string>> = {
  AlreadyRevoked: 'the grant is already revoked',
  AlreadySettled: 'this payment has already settled',
  BadSignature: "the signature is not that of the grant's agent or owner",
  GrantExists: 'a grant with these terms already exists',
  InvalidTerms: 'the terms are malformed or have already ended',
  Lapsed: 'the signature has lapsed',
  NotAToken: "the grant's token is not a token",
  NotAuthorized: 'this key has no such power over the grant',
  OtherDelegate:
    "the owner's token account has another delegate; displace it, or use another account",
  PermitFailed: 'the token did not accept the permit',
  StillAlive: 'the grant is neither revoked nor expired',
  UnsupportedTerms: 'the terms ask for a condition that this gate cannot enforce',
  WrongAccount: 'an account is not the one that belongs to the grant',
}

export function refusal(reason: string): RefusedError {
  return new RefusedError(reason, REFUSALS[reason] ?? `the gate refused with ${reason}`)
}

export function isRefusal(error: unknown, reason: string): boolean {
  return error instanceof RefusedError && error.reason === reason
}
