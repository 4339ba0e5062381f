// Trust bundles: issuers' keys under a root key's signature, and the bundle's standing on chain.

import { utf8ToBytes } from '@noble/hashes/utils.js'
import { isJsonObject } from '../core/canonical.js'
import { InputError } from '../core/errors.js'
import { type BundleRoot, type Checkpoint, factsOf } from '../core/facts.js'
import { canonicalAddress } from '../core/family.js'
import { formatTime } from '../core/time.js'
import { parse } from '../core/wire.js'
import { clockOf, expiry } from './clock.js'
import { canonicalJson, digestOf, hashTrustBundle, preimageOf } from './digest.js'
import { secondsOf } from './fields.js'
import { type Fault, fault } from './findings.js'
import { decodeSignature, isSignedBy, type KeyInput, readPublicKey } from './keys.js'
import { type Jwk, type Role, type TrustBundle, trustBundleSchema } from './schemas.js'

/** For a file or an answer that holds bundles. */
export const MAX_BUNDLES_BYTES = 8 * 1024 * 1024

/** Whose root on chain counts. A verifier pins it beside the root key. */
export interface Publisher {
  /** A CAIP-2 id. */
  readonly network: string
  readonly address: string
}

export interface ChainOptions {
  readonly publisher?: Publisher
  /** The chain's facts, from the verifier's own node. It needs `publisher`. */
  readonly checkpoint?: Checkpoint
}

export interface BundleOptions extends ChainOptions {
  /** Unix seconds. The present by default. */
  readonly now?: number
  /** The `bundleKeyId` that the bundle must have. */
  readonly expectedKeyId?: string
  /** In place of a checkpoint: the publisher's root as just read, or null if there is none. */
  readonly currentRoot?: BundleRoot | null
}

export type BundleVerdict =
  { readonly valid: true } | { readonly valid: false; readonly reason: string }

/** A private copy of what was signed, for each object that passed `verifyTrustBundle`. */
const verified = new WeakMap<object, TrustBundle>()

export function verifiedCopy(bundle: unknown): TrustBundle | undefined {
  return verified.get(bundle as object)
}

/** What the signature covers: members that are null are not signed. @throws InputError */
export function parseTrustBundle(input: unknown): TrustBundle {
  const text = canonicalJson(input ?? null)
  // The schema drops a member of this name, which the signature would then not have to cover.
  if (/[{,]"__proto__":/.test(text)) {
    throw new InputError('invalid trust bundle: it has a member named __proto__')
  }
  return parse(trustBundleSchema, JSON.parse(text), 'trust bundle')
}

/** One bundle, a list of them, or an authority's `{ bundles }`. */
export function bundlesIn(json: unknown): readonly unknown[] {
  return [isJsonObject(json) && Array.isArray(json.bundles) ? json.bundles : json].flat()
}

export function signatureFault(
  bundle: TrustBundle,
  rootKey: KeyInput | readonly KeyInput[],
): Fault | undefined {
  const keys = [rootKey].flat().map(readPublicKey)
  if (keys.length === 0 || keys.includes(undefined)) {
    return fault('invalid_root_public_key', 'the root key is not a usable public key')
  }
  const signature = decodeSignature(bundle.signature)
  const content = { ...bundle, signature: undefined }
  const signs = (message: Uint8Array): boolean =>
    keys.some((key) => key && signature && isSignedBy(key, message, signature))
  // The reference signs the digest, and the specification's page on bundles the text itself.
  return signs(digestOf('TrustBundle', content)) ||
    signs(utf8ToBytes(preimageOf('TrustBundle', content)))
    ? undefined
    : fault('invalid_bundle_signature', 'the root key did not sign it')
}

export function bundleExpiry(bundle: TrustBundle, now: number): Fault | undefined {
  return expiry(bundle.expiresAt, { now, drift: 0 }, 'bundle_expired')
}

/** Null if the publisher has no root for the bundle, and undefined if that is not known. */
export function rootIn(
  { publisher, checkpoint }: ChainOptions,
  bundleId: string,
): BundleRoot | null | undefined {
  if (!publisher) return undefined
  const address = canonicalAddress(publisher.network, publisher.address)
  return factsOf(checkpoint, publisher.network)?.bundleRoots.find(
    (answer) => answer.publisher === address && answer.bundleId === bundleId,
  )?.current
}

export function rootFault(
  bundle: TrustBundle,
  root: BundleRoot | null,
  now: number,
): Fault | undefined {
  if (!root) return fault('bundle_not_published', 'its publisher has no root for it on chain')
  if (root.digest !== `0x${hashTrustBundle(bundle)}`) {
    return fault('bundle_superseded', `the chain has another digest, at sequence ${root.sequence}`)
  }
  if (root.revoked) return fault('bundle_revoked', 'its publisher revoked it on chain')
  if (root.expiresAt > now) return undefined
  return fault('bundle_expired', `its root on chain expired at ${formatTime(root.expiresAt)}`)
}

function bundleFault(
  bundle: TrustBundle,
  rootKey: KeyInput | readonly KeyInput[],
  options: BundleOptions,
): Fault | undefined {
  const { now } = clockOf(options)
  const { expectedKeyId = bundle.bundleKeyId, currentRoot = rootIn(options, bundle.bundleId) } =
    options
  if (expectedKeyId !== bundle.bundleKeyId) {
    return fault('bundle_key_id_mismatch', 'it names another root key')
  }
  const found = signatureFault(bundle, rootKey) ?? bundleExpiry(bundle, now)
  if (found) return found
  if (currentRoot !== undefined) return rootFault(bundle, currentRoot, now)
  if (!options.checkpoint) return undefined
  return fault('bundle_root_unchecked', 'the checkpoint has no root for it from a pinned publisher')
}

/**
 * Checks a bundle's signature and expiry, and with a checkpoint or a current root that it is
 * neither superseded nor revoked. An object that passes can then go into `trustBundles` with no
 * root key: verifiers use a copy of it as it is now.
 *
 * @param options Or only the expected key id.
 */
export function verifyTrustBundle(
  input: unknown,
  rootKey: KeyInput | readonly KeyInput[],
  options: BundleOptions | string = {},
): BundleVerdict {
  let bundle: TrustBundle
  try {
    bundle = parseTrustBundle(input)
  } catch (error) {
    if (!(error instanceof InputError)) throw error
    return { valid: false, reason: `invalid_artifact: ${error.message}` }
  }
  const settings = typeof options === 'string' ? { expectedKeyId: options } : options
  const found = bundleFault(bundle, rootKey, settings)
  if (!found) {
    verified.set(input as object, bundle)
    return { valid: true }
  }
  // Trying another root key says nothing against a bundle that passed.
  if (!/signature|key/.test(found.reason)) verified.delete(input as object)
  return { valid: false, reason: found.reason }
}

export interface Listing {
  readonly jwk: Jwk
  readonly roles?: readonly Role[]
}

/** An approved issuer's key, from the bundle that expires last. If any retires it, from that one. */
export function listingOf(
  issuer: string,
  keyId: string,
  bundles: readonly TrustBundle[],
): Listing | undefined {
  let best: { listing: Listing; expiresAt: string } | undefined
  for (const { approvedIssuers, issuers, expiresAt } of bundles) {
    if (!approvedIssuers.includes(issuer)) continue
    for (const { issuer: name, keys, roles } of issuers) {
      const jwk = name === issuer ? keys.find(({ kid }) => kid === keyId) : undefined
      if (jwk?.active === false) return { jwk }
      if (jwk && (!best || secondsOf(expiresAt) > secondsOf(best.expiresAt))) {
        best = { listing: { jwk, roles }, expiresAt }
      }
    }
  }
  return best?.listing
}

/**
 * An approved issuer's active key from the unexpired bundles, or null. It checks no bundle's
 * signature: pass only those that `verifyTrustBundle` accepted.
 */
export function resolveFromTrustBundle(
  issuer: string,
  issuerKeyId: string,
  bundles: readonly TrustBundle[],
  options: Pick<BundleOptions, 'now'> = {},
): Jwk | null {
  const { now } = clockOf(options)
  const live = bundles.filter((bundle) => !bundleExpiry(bundle, now))
  const jwk = listingOf(issuer, issuerKeyId, live)?.jwk
  return jwk && jwk.active !== false && readPublicKey(jwk) ? jwk : null
}
