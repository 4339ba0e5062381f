import { Connection, LAMPORTS_PER_SOL, type TransactionInstruction } from '@solana/web3.js'
import { connectSolana } from '../../client/solana/chain.js'
import { publicKey, type SolanaSigner } from '../../client/solana/types.js'
import type { Backend, BackendOptions } from '../backend.js'
import { SLOT_MILLISECONDS } from './ledger/timeline.js'
import { type SolanaNode, startSolanaNode } from './node.js'
import { loadProgram, type Program } from './programs.js'
import { Usdc } from './usdc.js'

const GAS = 1_000 * LAMPORTS_PER_SOL

export async function startSolana(
  { host, port, now }: BackendOptions,
  others: readonly Program[] = [],
): Promise<Backend<SolanaSigner, TransactionInstruction> & { node: SolanaNode }> {
  const gate = loadProgram('gate')
  const registry = loadProgram('validation_registry')
  // A build from before the anchor registry still serves for everything else.
  const anchors = loadProgram('anchor_registry', { orShipped: true })
  const programs = [gate, registry, anchors, ...others]
  const node = await startSolanaNode({ host, port, now, programs })
  const { url, svm, close } = node
  const usdc = new Usdc(svm)
  const connection = new Connection(url)
  return {
    url,
    node,
    close,
    chain: await connectSolana(url, {
      gate: gate.address,
      registry: registry.address,
      anchors: anchors.address,
    }),
    async fund(address, funding) {
      const owner = publicKey(address)
      if (funding.gas) await connection.requestAirdrop(owner, GAS)
      if (funding.usdc !== undefined) usdc.mint(owner, funding.usdc)
    },
    async jumped(_, seconds) {
      node.advanceSlots(Math.ceil((seconds * 1_000) / SLOT_MILLISECONDS))
    },
  }
}
