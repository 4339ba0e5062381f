import { openRequests, unregistered } from '../../client/attestor/requests.js'
import type { Chain } from '../../client/chain/chain.js'
import { capabilityHash } from '../../client/core/attestation.js'
import type { Hex } from '../../client/core/bytes.js'
import { NotFoundError, quote } from '../../client/core/errors.js'
import { tierOf } from '../../client/core/reputation.js'
import { formatTime } from '../../client/core/time.js'
import { capabilityName, familyOfAddress, loadKey, type NodeOptions, openChain } from '../inputs.js'
import { plain, print, table } from '../output.js'
import { formatEnd } from '../render.js'

export async function requests(
  capabilities: string[],
  options: NodeOptions & { key?: string; attestor?: string },
): Promise<void> {
  const attestor = options.attestor ?? (await loadKey(options.key)).address
  const chain = await openChain(familyOfAddress(attestor), options)
  for (const name of await unregistered(chain, capabilities)) {
    console.error(`warning: ${quote(name)} is not a registered capability: check its spelling`)
  }
  const open = await openRequests(
    chain,
    attestor,
    capabilities.length > 0 ? capabilities : undefined,
  )
  const names = new Map<Hex, string>()
  for (const capability of new Set(open.map(({ capability }) => capability))) {
    names.set(capability, await capabilityName(chain, capability))
  }
  const rows = open.map(({ subject, capability, requester, deadline, earlier }) => [
    subject,
    names.get(capability) ?? '',
    requester,
    formatTime(deadline),
    earlier?.standing ?? 'none',
  ])
  const text = table([
    ['Subject', 'Capability', 'Requester', 'Deadline', 'Your attestation'],
    ...rows,
  ])
  print(options, open, open.length > 0 ? text : 'No open requests')
}

async function showProfile(chain: Chain, address: string, options: NodeOptions): Promise<void> {
  const profile = await chain.registry.profile(address)
  if (!profile)
    throw new NotFoundError(
      `${address} is not a registered attestor; for a payee's attestations, add the capability`,
    )
  const { attestor, uri, registeredAt, attestations, revocations } = profile
  print(
    options,
    profile,
    table([
      ['Attestor', attestor],
      ['URI', plain(uri)],
      ['Registered', formatTime(registeredAt)],
      ['Attestations', `${attestations}`],
      ['Revocations', `${revocations}`],
    ]),
  )
}

export async function show(
  address: string,
  capability: string | undefined,
  options: NodeOptions,
): Promise<void> {
  const chain = await openChain(familyOfAddress(address), options)
  if (capability === undefined) return showProfile(chain, address, options)
  const hash = capabilityHash(capability)
  const found = await chain.registry.attestations(address, hash)
  const rows = found.map(({ attestor, standing, issuedAt, expiresAt, revocation }) => [
    attestor,
    standing,
    formatTime(issuedAt),
    formatEnd(expiresAt),
    revocation ? formatTime(revocation.at) : 'never',
  ])
  const none = async (): Promise<string> =>
    `Nobody has vouched for ${address} under ${await capabilityName(chain, hash)}`
  print(
    options,
    found,
    found.length > 0
      ? table([['Attestor', 'Standing', 'Issued', 'Expires', 'Last revoked'], ...rows])
      : await none(),
  )
}

export async function reputation(
  payee: string,
  options: NodeOptions & { rater: string },
): Promise<void> {
  const chain = await openChain(familyOfAddress(payee), options)
  const record = await chain.reputation(options.rater, payee)
  const { payments, feedbacks, scoreSum, disputes } = record
  const tier = tierOf(record) ?? null
  const mean = feedbacks > 0 ? `, with a mean score of ${Math.floor(scoreSum / feedbacks)}` : ''
  print(
    options,
    { ...record, tier },
    table([
      ['Tier', `${tier ?? 'unrated'}`],
      ['Payments', `${payments}`],
      ['Feedback', `${feedbacks}${mean}`],
      ['Disputes', `${disputes}`],
    ]),
  )
}
