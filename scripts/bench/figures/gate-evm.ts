import { connectEvm, type EvmSigner } from '../../../client/evm/index.js'
import { Agent } from '../../../client/index.js'
import type { Localnet } from '../../../localnet/index.js'
import { delegation } from '../evm/delegation.js'
import { eip3009 } from '../evm/eip3009.js'
import { type Evm, gasOf } from '../evm/transactions.js'
import type { Figure } from '../figure.js'
import { EVM } from '../meters.js'
import { BALANCE, type Buyer, newBuyer, newKey, newParties, relay } from '../standard.js'
import { steady } from '../steady.js'

const BATCH = 32
/** `NEWEST` in Owner.sol: with this many newer grants, a payment reads its owner's pause. */
const NEWER_GRANTS = 8

async function gasEach(evm: Evm, buyers: readonly Buyer<EvmSigner>[]): Promise<number> {
  return (await gasOf(evm, await relay(evm, buyers))) / buyers.length
}

async function batch({ evm }: Localnet): Promise<number> {
  const buyer = await newBuyer(evm, await newParties(evm))
  return steady(() => gasEach(evm, Array(BATCH).fill(buyer)))
}

async function freshWord({ evm }: Localnet): Promise<number> {
  const buyer = await newBuyer(evm, await newParties(evm))
  return steady(async () => {
    // Each connection takes a nonce word of its own, as a new process does.
    const agent = new Agent(await connectEvm(evm.url), buyer.signer, buyer.agent.grant)
    return gasEach(evm, [{ ...buyer, agent }])
  })
}

async function manyOwners({ evm }: Localnet): Promise<number> {
  const parties = await newParties(evm)
  const buyers: Buyer<EvmSigner>[] = []
  while (buyers.length < BATCH) {
    const owner = await newKey(evm, { gas: true, usdc: BALANCE })
    buyers.push(await newBuyer(evm, { ...parties, owner }))
  }
  return steady(() => gasEach(evm, buyers))
}

async function olderGrant({ evm }: Localnet): Promise<number> {
  const parties = await newParties(evm)
  const buyer = await newBuyer(evm, parties)
  for (let newer = 0; newer < NEWER_GRANTS; newer++) await newBuyer(evm, parties)
  return steady(() => gasEach(evm, [buyer]))
}

const unit = 'gas'

export const gateEvm: readonly Figure[] = [
  {
    name: 'gate.evm',
    unit,
    measure: EVM.standard.measure,
    peer: eip3009,
    target: { value: 83_000 },
  },
  { name: 'gate.evm.batch', unit, measure: batch, peer: eip3009, target: { ratio: 0.35 } },
  { name: 'gate.evm.delegation', unit, measure: EVM.standard.measure, peer: delegation },
  { name: 'gate.evm.fresh', unit, measure: freshWord, peer: eip3009 },
  { name: 'gate.evm.owners', unit, measure: manyOwners, peer: eip3009 },
  { name: 'gate.evm.older', unit, measure: olderGrant, peer: eip3009 },
]
