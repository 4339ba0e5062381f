import { z } from 'zod'
import { noSuchBundle } from '../../client/chain/anchor-actions.js'
import type { BundlePublication } from '../../client/chain/anchors.js'
import { InputError } from '../../client/core/errors.js'
import type { BundleRoot } from '../../client/core/facts.js'
import { canonicalAddress } from '../../client/core/family.js'
import { parse } from '../../client/core/wire.js'
import { hashTrustBundle } from '../../client/mpcp/digest.js'
import { parseEnd } from '../../client/policy/times.js'
import type { Summary } from '../actor.js'
import { type AnchorOptions, act, type Party, partyOf, readHash, readObject } from '../anchoring.js'
import { familyOfAddress, openChain } from '../inputs.js'
import { plain, print, table } from '../output.js'
import { formatEnd } from '../render.js'

interface PublishOptions extends AnchorOptions {
  readonly sequence?: number
  readonly digest?: string
  readonly expires?: string
}

const bundleSchema = z.object({
  bundleId: z.string(),
  expiresAt: z.string(),
  sequence: z.int().nullish(),
})

async function describe(
  { chain, address: publisher }: Party,
  bundleId: string,
  root: BundleRoot,
): Promise<Summary & { isCurrent: boolean }> {
  const expired = root.expiresAt <= (await chain.now())
  const standing = root.revoked ? 'revoked' : expired ? 'expired' : 'current'
  return {
    isCurrent: standing === 'current',
    data: { network: chain.network, publisher, bundleId, ...root, standing },
    text: table([
      ['Bundle', plain(bundleId)],
      ['Publisher', `${publisher} on ${chain.network}`],
      ['Digest', root.digest],
      ['Sequence', `${root.sequence}`],
      ['Expires', formatEnd(root.expiresAt)],
      ['Standing', standing],
    ]),
  }
}

/** The sequence is never guessed: the next free one would let an old file roll the bundle back. */
async function publicationOf(
  given: string,
  { digest, expires, sequence }: PublishOptions,
  now: number,
): Promise<BundlePublication> {
  if (digest !== undefined) {
    if (expires === undefined || sequence === undefined) {
      throw new InputError('--digest needs --sequence and --expires')
    }
    return {
      bundleId: given,
      digest: readHash(digest),
      sequence,
      expiresAt: parseEnd(expires, now),
    }
  }
  if (expires !== undefined) throw new InputError('a bundle file has its own expiry')
  const json = await readObject(given)
  const bundle = parse(bundleSchema, json, `trust bundle ${given}`)
  const own = bundle.sequence ?? sequence
  if (own === undefined) throw new InputError(`${given} has no sequence: pass --sequence`)
  if (sequence !== undefined && sequence !== own) {
    throw new InputError(`${given} has the sequence ${own}, not ${sequence}`)
  }
  return {
    bundleId: bundle.bundleId,
    digest: readHash(hashTrustBundle(json)),
    sequence: own,
    expiresAt: parseEnd(bundle.expiresAt, now),
  }
}

export async function publish(given: string, options: PublishOptions): Promise<void> {
  const party = await partyOf(options)
  const { chain } = party
  const publication = await publicationOf(given, options, await chain.now())
  await act(party, options, { type: 'publishBundle', ...publication }, async (signer) =>
    describe(party, publication.bundleId, await chain.anchors.publishBundle(signer, publication)),
  )
}

export async function revoke(bundleId: string, options: AnchorOptions): Promise<void> {
  const party = await partyOf(options)
  const { anchors } = party.chain
  const current = await anchors.bundleRoot(party.address, bundleId)
  if (!current) throw noSuchBundle()
  const action = { type: 'revokeBundle', bundleId, sequence: current.sequence } as const
  await act(party, options, action, async (signer) =>
    describe(party, bundleId, await anchors.revokeBundle(signer, bundleId)),
  )
}

export async function show(
  publisher: string,
  bundleId: string,
  options: AnchorOptions,
): Promise<void> {
  const chain = await openChain(familyOfAddress(publisher), options)
  const address = canonicalAddress(chain.network, publisher)
  const current = await chain.anchors.bundleRoot(address, bundleId)
  if (!current) throw noSuchBundle()
  const { data, text, isCurrent } = await describe({ chain, address }, bundleId, current)
  print(options, data, text)
  if (!isCurrent) process.exitCode = 1
}
