import type {
  Attestation,
  AttestorProfile,
  Namespace,
  ValidationRequest,
} from '../core/attestation.js'
import { type Hex, isHash } from '../core/bytes.js'
import { InputError } from '../core/errors.js'
import { NEVER } from '../core/time.js'

interface About {
  readonly subject: string
  readonly capability: Hex
}

/** Everything that can be done to the validation registry. Times are Unix seconds, exclusive. */
export type RegistryAction =
  | {
      readonly type: 'registerNamespace'
      readonly name: string
      readonly version: string
      readonly schemaUri: string
    }
  | { readonly type: 'registerAttestor'; readonly uri: string }
  | ({
      readonly type: 'requestValidation'
      readonly claimUriHash: Hex
      readonly deadline: number
    } & About)
  | ({ readonly type: 'closeRequest'; readonly requester: string } & About)
  | ({
      readonly type: 'respond'
      readonly claimHash: Hex
      readonly claimUriHash: Hex
      readonly expiresAt: number
    } & About)
  | ({ readonly type: 'revokeAttestation'; readonly reasonHash: Hex } & About)

/** A rater's word on the payment that it recorded at `index` for the payee. */
export type RatingAction = {
  readonly payee: string
  readonly index: number
  /** The payment's. Where a network has several gates, it says whose record `index` is in. */
  readonly grant?: string
} & (
  | { readonly type: 'feedback'; readonly score: number }
  | { readonly type: 'dispute'; readonly reasonHash: Hex }
)

/** The validation registry. It is read from state alone, so no limit on logs or history applies. */
export interface Registry {
  readonly address: string
  namespace(capability: Hex): Promise<Namespace | undefined>
  profile(attestor: string): Promise<AttestorProfile | undefined>
  /** @param attestors Whose to read. Without it, everyone's, which costs a search. */
  attestations(
    subject: string,
    capability: Hex,
    attestors?: readonly string[],
  ): Promise<Attestation[]>
  /** Those that are neither closed nor past their deadline, oldest first. */
  requests(): Promise<ValidationRequest[]>
}

const REGISTRY_TYPES: readonly string[] = [
  'registerNamespace',
  'registerAttestor',
  'requestValidation',
  'closeRequest',
  'respond',
  'revokeAttestation',
] satisfies RegistryAction['type'][]

export function isRegistryAction(action: { readonly type: string }): action is RegistryAction {
  return REGISTRY_TYPES.includes(action.type)
}

export function checkHash(hash: Hex): Hex {
  if (isHash(hash)) return hash.toLowerCase() as Hex
  throw new InputError('a hash or reference is 32 bytes in hex')
}

export function checkWhole(value: number, least: number, most: number, name: string): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value
  throw new InputError(`${name} is a whole number from ${least} to ${most}`)
}

/** Never zero, which both registries would read as no expiry at all. */
export function checkTime(time: number): number {
  return checkWhole(time, 1, NEVER, 'a time in Unix seconds')
}

export function checkRating(action: RatingAction): void {
  checkWhole(action.index, 0, Number.MAX_SAFE_INTEGER, "a payment's index")
  if (action.type === 'feedback') checkWhole(action.score, 0, 100, 'a score')
  else checkHash(action.reasonHash)
}
