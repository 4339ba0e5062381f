import { RefusedError } from '../core/errors.js'

/** The chains' errors other than denials. Where both chains have one, it has the same name. */
const REFUSALS: Readonly<Record<string, string>> = {
  AgentExists: 'this agent id is already registered',
  AgentIsRevoked: 'the owner has revoked this agent for good: use a new key',
  AlreadyDisputed: 'the payment is already disputed',
  AlreadyRated: 'the payment already has its feedback',
  AlreadyRegistered: 'it is already registered',
  AlreadyRevoked: 'it is already revoked',
  AlreadySettled: 'this payment has already settled',
  BadSignature: "the signature is not that of the grant's agent or owner",
  DeadlineInPast: 'the deadline has passed',
  DeadlineTooFar: 'the deadline is more than 60 days away',
  ExpiryInPast: 'the expiry has passed',
  GrantExists: 'a grant with these terms already exists',
  InvalidTerms: 'the terms are malformed or have already ended',
  KeyUnusable: 'the key is zero, or this owner has registered it under another id',
  Lapsed: 'the signature has lapsed',
  NameTooLong: "a capability's name has at most 32 bytes",
  NameTooShort: "a capability's name has at least 3 bytes",
  NamespaceColonForbidden: "a capability's name has no colon",
  NoSuchAgent: 'this agent id is not registered',
  NoSuchAttestor: 'this key is not a registered attestor',
  NoSuchNamespace: 'the capability is not registered',
  NoSuchPayment: 'this rater has recorded no such payment',
  NoSuchRequest: 'there is no such request',
  NotAgentKey: "this is not the agent's key",
  NotAgentOwner: "this key is not the agent's owner, whose address its id starts with",
  NotAToken: "the grant's token is not a token",
  NotAuthorized: 'this key has no such power over the grant',
  NotEnoughGas: 'the transaction has too little gas for the calls that it must make',
  NotOriginalAttestor: 'this key has no attestation of that subject and capability',
  OtherDelegate:
    "the owner's token account has another delegate; displace it, or use another account",
  PermitFailed: 'the token did not accept the permit',
  PolicyListed: 'the agent already has this policy',
  PolicyNotListed: 'the agent does not have this policy',
  RequestStillOpen: 'until its deadline, only the requester can close a request',
  StillAlive: 'the grant is neither revoked nor expired',
  TooManyPolicies: 'an agent has at most 8 policies',
  UnsupportedTerms: 'the terms ask for a condition that this gate cannot enforce',
  UriTooLong: "a schema's URI has at most 160 bytes, and an attestor's 100",
  VersionTooLong: 'a version has at most 16 bytes',
  WrongAccount: 'an account is not the one that belongs to the grant',
}

export function refusal(reason: string): RefusedError {
  return new RefusedError(reason, REFUSALS[reason] ?? `the chain refused with ${reason}`)
}

export function isRefusal(error: unknown, reason: string): boolean {
  return error instanceof RefusedError && error.reason === reason
}
