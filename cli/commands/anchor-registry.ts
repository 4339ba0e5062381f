import type { Hex } from '../../client/core/bytes.js'
import { RefusedError } from '../../client/core/errors.js'
import type { Anchoring } from '../../client/core/facts.js'
import { isIncluded } from '../../client/core/merkle.js'
import { resolveNetwork } from '../../client/core/networks.js'
import { formatTime } from '../../client/core/time.js'
import type { Summary } from '../actor.js'
import { type AnchorOptions, act, namedChain, partyOf, readHash } from '../anchoring.js'
import { familyOfAddress, openChain } from '../inputs.js'
import { plain, print, table } from '../output.js'

function describe(network: string, root: Hex, { time, block }: Anchoring): Summary {
  return {
    data: { network, root, time, block },
    text: `Root ${root} was anchored on ${network} at ${formatTime(time)}, in block ${block}`,
  }
}

export async function anchorRoot(given: string, options: AnchorOptions): Promise<void> {
  const root = readHash(given)
  const party = await partyOf(options)
  const { network, anchors } = party.chain
  await act(party, options, { type: 'anchorRoot', root }, async (signer) =>
    describe(network, root, await anchors.anchor(signer, root)),
  )
}

export async function show(
  given: string,
  commitment: string | undefined,
  proof: string[],
  options: AnchorOptions,
): Promise<void> {
  const root = readHash(given)
  if (commitment !== undefined && !isIncluded(root, readHash(commitment), proof.map(readHash))) {
    throw new RefusedError('NotIncluded', `the proof does not lead to root ${root}`)
  }
  const { network, anchors } = await namedChain(options)
  const anchoring = await anchors.anchoring(root)
  if (!anchoring) {
    throw new RefusedError('NotAnchored', `root ${root} is not anchored on ${network}`)
  }
  const { data, text } = describe(network, root, anchoring)
  if (commitment === undefined) print(options, data, text)
  else print(options, { ...data, included: true }, `${text}\nIt includes the commitment`)
}

export async function register(
  given: string,
  options: AnchorOptions & { network: string; block: number },
): Promise<void> {
  const root = readHash(given)
  const location = { network: resolveNetwork(options.network), block: options.block }
  const party = await partyOf(options)
  await act(party, options, { type: 'registerRoot', root, ...location }, async (signer) => ({
    data: { root, ...(await party.chain.anchors.register(signer, root, location)) },
    text: `${party.address} now says that root ${root} is in block ${location.block} of ${location.network}`,
  }))
}

export async function locate(
  root: string,
  registrars: [string, ...string[]],
  options: AnchorOptions,
): Promise<void> {
  const chain = await openChain(familyOfAddress(registrars[0]), options)
  const entries = await chain.anchors.locate(readHash(root), registrars)
  const rows = entries.map(({ registrar, network, block, registeredAt }) => [
    registrar,
    plain(network),
    `${block}`,
    formatTime(registeredAt),
  ])
  const text = table([['Registrar', 'Network', 'Block', 'Registered'], ...rows])
  print(options, entries, entries.length > 0 ? text : 'None of them has registered this root')
}
