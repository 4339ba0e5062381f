// Whose signatures a verifier believes, and for what.

import { quote } from '../core/errors.js'
import {
  bundleExpiry,
  type ChainOptions,
  listingOf,
  parseTrustBundle,
  rootFault,
  rootIn,
  signatureFault,
  verifiedCopy,
} from './bundle.js'
import { type Clock, type ClockOptions, clockOf } from './clock.js'
import { keyOfDid } from './did.js'
import { digestOf } from './digest.js'
import { type Fault, type Findings, fault } from './findings.js'
import {
  decodeSignature,
  importPublicKey,
  isSignedBy,
  type KeyInput,
  type PublicKey,
  readPublicKey,
} from './keys.js'
import { ROLES } from './roles.js'
import type { Jwk, Role, Seal, TrustBundle } from './schemas.js'

export interface KeySet {
  readonly issuer: string
  readonly keys: readonly Jwk[]
  /** Why a key that was asked for is not here. */
  readonly failure?: Fault
}

export interface TrustOptions extends ClockOptions, ChainOptions {
  /** A pinned key is the only one that may sign in its role. */
  readonly grantKey?: KeyInput
  readonly sbaKey?: KeyInput
  readonly fpaKey?: KeyInput
  /** Checked against `rootKey` at each call. Without it, each must have passed `verifyTrustBundle`. */
  readonly trustBundles?: readonly unknown[]
  readonly rootKey?: KeyInput | readonly KeyInput[]
  /** Key sets that the verifier got from their issuers. */
  readonly keySets?: readonly KeySet[]
  /** The only issuers that may sign in each role. A `did:key` counts only if it is named here. */
  readonly issuers?: Readonly<Partial<Record<Role, readonly string[]>>>
  /** Call a chain valid although a signature could not be checked. Its status stays `unchecked`. */
  readonly allowUnchecked?: boolean
}

export interface Signed {
  readonly seal: Seal
  /** What the signature may cover, the likeliest first. */
  readonly payloads: readonly object[]
  /** A key that came with the artifact. It can refute a signature, but not prove one. */
  readonly embeddedKey?: unknown
  /** The key that a trusted grant names for its SBAs. */
  readonly subjectKey?: Jwk
}

export interface Signing {
  readonly key: PublicKey
  /** The one that was signed. */
  readonly payload: object
  readonly trusted: boolean
  /** Set if the key is known to be this issuer's. */
  readonly issuer?: string
}

/** A key and how it was found, or why there is none. Undefined if there is nowhere to look. */
type Lookup =
  | { readonly key: PublicKey; readonly issuer?: string }
  | (Fault & { readonly missing?: true })
  | undefined

export class Trust {
  readonly clock: Clock
  /** The bundles in force. */
  readonly bundles: TrustBundle[] = []
  readonly #refused: Fault[] = []
  #lackedKey = false

  constructor(
    private readonly options: TrustOptions,
    private readonly findings: Findings,
  ) {
    this.clock = clockOf(options)
    for (const bundle of options.trustBundles ?? []) this.#admit(bundle)
  }

  #admit(input: unknown): void {
    const { options, findings, clock } = this
    const { rootKey } = options
    const copy = rootKey ? undefined : verifiedCopy(input)
    const bundle = copy ?? findings.read('trustBundle', () => parseTrustBundle(input))
    if (!bundle) return
    const root = rootIn(options, bundle.bundleId)
    const found =
      (rootKey ? signatureFault(bundle, rootKey) : undefined) ??
      bundleExpiry(bundle, clock.now) ??
      (root === undefined ? undefined : rootFault(bundle, root, clock.now))
    const name = `bundle ${bundle.bundleId}`
    if (found) {
      this.#refused.push(
        fault(found.reason, `bundle ${quote(bundle.bundleId)} is refused: ${found.detail}`),
      )
      return
    }
    this.bundles.push(bundle)
    if (rootKey || copy) findings.rule('trustBundle', 'bundle', `the root key signed ${name}`)
    else {
      const detail = `no root key was given for ${name}`
      findings.doubt('trustBundle', 'bundle', fault('invalid_bundle_signature', detail))
    }
    if (root) findings.rule('trustBundle', 'bundle-root', `${name} is the current one on chain`)
    else if (options.publisher && options.checkpoint) {
      const detail = `the checkpoint does not say whether ${name} is current`
      findings.doubt('trustBundle', 'bundle-root', fault('bundle_root_unchecked', detail))
    } else {
      const detail = `only a publisher and a checkpoint can say whether ${name} is current`
      findings.note('trustBundle', 'bundle-root', detail)
    }
  }

  /**
   * A refused bundle gives no keys. It fails the verdict if one was then missing, or if no bundle
   * is left and it has not merely expired.
   */
  reportBundles(needed = this.#lackedKey): void {
    for (const found of this.#refused) {
      const alone = this.bundles.length === 0 && found.reason !== 'bundle_expired'
      if (needed || alone) this.findings.fail('trustBundle', 'bundle', found)
      else this.findings.note('trustBundle', 'bundle', found.detail)
    }
  }

  #lookUp(role: Role, { issuer, issuerKeyId, keyId }: Seal): Lookup {
    const { options } = this
    const { reason, pin, variables: prefix } = ROLES[role]
    const kid = issuerKeyId ?? keyId
    const allowed = options.issuers?.[role]
    const listing = issuer && kid ? listingOf(issuer, kid, this.bundles) : undefined
    if ((allowed && !allowed.includes(issuer ?? '')) || listing?.roles?.includes(role) === false) {
      const who = issuer ? quote(issuer) : 'a signer that names no issuer'
      return fault('issuer_not_allowed', `${who} may not sign in the role ${role}`)
    }
    const sets = options.keySets?.filter((set) => set.issuer === issuer)
    const jwk =
      listing?.jwk ??
      sets?.flatMap(({ keys }) => keys).find((key) => key.kid === kid) ??
      (issuer && allowed ? keyOfDid(issuer) : undefined)
    if (jwk?.active === false) return fault('KEY_REVOKED', 'its issuer has retired the key')
    const pinned = options[pin]
    if (pinned !== undefined) return { key: importPublicKey(pinned, `the pinned ${role} key`) }
    if (jwk) {
      const key = readPublicKey(jwk)
      if (key) return { key, issuer }
      return fault(role === 'fpa' ? 'fpa_key_invalid' : reason, "its issuer's key is malformed")
    }
    const variable = `${prefix}_PUBLIC_KEY_PEM`
    const variables = globalThis.process?.env
    const fallback = variables?.[variable]
    if (fallback && kid === (variables[`${prefix}_KEY_ID`] || kid)) {
      return { key: importPublicKey(fallback, variable) }
    }
    if (!fallback && !options.trustBundles && !options.keySets && !allowed) return undefined
    const detail = `no trusted key has the id ${quote(kid ?? '')} and issuer ${quote(issuer ?? '')}`
    const unknown = fault(role === 'fpa' ? 'fpa_key_not_found' : reason, detail)
    return { ...(sets?.find((set) => set.failure)?.failure ?? unknown), missing: true }
  }

  /** The grant's word is enough, unless the verifier knows another key or has named the issuers. */
  #lookUpSubject(seal: Seal, subjectKey: Jwk): Lookup {
    const key = readPublicKey(subjectKey)
    if (!key) return fault('invalid_signature', "the grant's subjectKey is malformed")
    if (!this.options.issuers?.sba && this.lacksKey('sba', seal)) return { key }
    const found = this.#lookUp('sba', seal)
    if (!found || 'reason' in found || found.key.pem === key.pem) return found
    return fault('invalid_signature', 'the grant names another key for its SBAs')
  }

  /** Whether the role is open to this signer, and only the key is missing. */
  lacksKey(role: Role, seal: Seal): boolean {
    const found = this.#lookUp(role, seal)
    return !found || 'missing' in found
  }

  /** Records a signature's failure, or with `doubt` that it is unchecked. */
  #refuse(role: Role, detail: string, how: 'fail' | 'doubt' = 'fail'): undefined {
    const { artifact, check, reason } = ROLES[role]
    this.findings[how](artifact, check, fault(reason, detail))
  }

  /** Records the check of a signature. @returns Who signed, unless that is unknown. */
  checkSignature(role: Role, signed: Signed): Signing | undefined {
    const { seal, payloads, embeddedKey, subjectKey } = signed
    const { artifact, check, domain } = ROLES[role]
    const found = subjectKey ? this.#lookUpSubject(seal, subjectKey) : this.#lookUp(role, seal)
    if (seal.signature === undefined) {
      return this.#refuse(role, 'it is not signed', found ? 'fail' : 'doubt')
    }
    const signature = decodeSignature(seal.signature)
    if (!signature) return this.#refuse(role, 'the signature is malformed')
    if (found && 'reason' in found) {
      this.#lackedKey ||= 'missing' in found
      return void this.findings.fail(artifact, check, fault(found.reason, found.detail))
    }
    if (!found && embeddedKey === undefined) {
      return this.#refuse(role, 'no key was given to check it with', 'doubt')
    }
    const key = found?.key ?? readPublicKey(embeddedKey as KeyInput)
    if (!key) return this.#refuse(role, 'the key inside the file is malformed')
    // A grant's unknown members can be what JSON cannot hold.
    const payload = this.findings.read(artifact, () =>
      payloads.find((each) => isSignedBy(key, digestOf(domain, each), signature)),
    )
    if (!payload) return this.#refuse(role, 'it was changed after signing, or has another signer')
    if (found) this.findings.rule(artifact, check, 'a trusted key signed it')
    else this.#refuse(role, 'it matches a key that anyone could have put in the file', 'doubt')
    return { key, payload, trusted: found !== undefined, issuer: found?.issuer }
  }
}
