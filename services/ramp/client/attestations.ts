import { z } from 'zod'
import { unixNow } from '../../../client/chain/clock.js'
import { GrantgateError } from '../../../client/core/errors.js'
import { isAttestedBy, sha256Claim } from '../protocol/attestation.js'
import { publicKeyOf } from '../protocol/keys.js'
import { isChanging, type Offer, type ResourceAttestation } from '../protocol/offer.js'
import { Published } from '../protocol/published.js'
import { label, secondsOf, timestamp } from '../protocol/wire.js'
import type { Settings } from './settings.js'
import type { Transport } from './transport.js'
import type { AttestationCheck, AttestationResult } from './types.js'

const CLOCK_SKEW = 300

const verifierSchema = z.object({
  keys: z.array(
    z.object({
      kid: label,
      public_key: z.string(),
      valid_from: timestamp.optional(),
      valid_until: timestamp.optional(),
    }),
  ),
})

type Verdict = Pick<AttestationCheck, 'status' | 'detail'>

export class Attestations {
  readonly #verifiers: Published<z.output<typeof verifierSchema>>

  constructor(
    transport: Transport,
    private readonly settings: Settings,
  ) {
    this.#verifiers = new Published(
      verifierSchema,
      settings.discovery.cacheMs,
      transport.getDocument,
    )
  }

  /** @param url What the offer was made for. @param received The hash of the bytes that came. */
  async check(
    url: string,
    { attestations: offered, identity }: Offer,
    received: string,
  ): Promise<AttestationResult> {
    const attestations = await Promise.all(
      offered.map((each) => this.#checkOne(each, new URL(url))),
    )
    // A third party hashes what it extracted, so only the provider's hash is of these bytes.
    const [attested] = offered
      .filter(
        (_, at) =>
          attestations[at]?.level === 1 && ['valid', 'stale'].includes(attestations[at].status),
      )
      .sort((one, other) => secondsOf(other.attested_at) - secondsOf(one.attested_at))
      .flatMap(({ claims }) => sha256Claim(claims.content_hash, claims.hash_method) ?? [])
    const expectedHash = attested ?? sha256Claim(identity?.content_hash, identity?.hash_method)
    if (received === expectedHash) return { content: 'match', expectedHash, attestations }
    return {
      content: expectedHash && !isChanging(identity) ? 'mismatch' : 'unchecked',
      expectedHash,
      attestations,
    }
  }

  async #checkOne(attestation: ResourceAttestation, url: URL): Promise<AttestationCheck> {
    const { verifier } = attestation
    const level = verifier === url.host ? 1 : 2
    const origin =
      level === 1
        ? url.origin
        : this.settings.verifiers.find((known) => new URL(known).host === verifier)
    try {
      return { verifier, level, ...(await this.#verdict(attestation, url, origin)) }
    } catch (error) {
      if (!(error instanceof GrantgateError)) throw error
      return {
        verifier,
        level,
        status: 'unchecked',
        detail: `it or its ramp-verifier.json is unusable: ${error.message}`,
      }
    }
  }

  async #verdict(attestation: ResourceAttestation, url: URL, origin?: string): Promise<Verdict> {
    const invalid = (detail: string): Verdict => ({ status: 'invalid', detail })
    if (new URL(attestation.uri).href !== url.href) return invalid('it is about another URI')
    if (!origin)
      return { status: 'unchecked', detail: 'its verifier is not among the trusted verifiers' }
    const { keys } = await this.#verifiers.read(
      new URL('/.well-known/ramp-verifier.json', origin).href,
    )
    const key = keys.find(({ kid }) => kid === attestation.kid)
    if (!key) return invalid('its verifier publishes no such key')
    if (!isAttestedBy(attestation, publicKeyOf(key.public_key)))
      return invalid('its signature is wrong')

    const at = secondsOf(attestation.attested_at)
    const { valid_from: from, valid_until: until } = key
    if ((from && at < secondsOf(from)) || (until && at >= secondsOf(until)))
      return invalid('its key was not valid at its time')
    if (at > unixNow() + CLOCK_SKEW) return invalid('it is dated in the future')
    const { maxAttestationAge: most } = this.settings
    return unixNow() - at > most
      ? { status: 'stale', detail: `it is older than ${most} s` }
      : { status: 'valid' }
  }
}
