import { BorshCoder, type Idl } from '@coral-xyz/anchor'
import { TransactionInstruction } from '@solana/web3.js'
import fixtureIdl from '../../../artifacts/idl/multisig_fixture.json' with { type: 'json' }
import type { Funding } from '../../../localnet/backend.js'
import type { LocalChain } from '../../../localnet/index.js'
import { loadProgram } from '../../../localnet/solana/programs.js'
import { key, pda } from './basics.js'
import type { Sender } from './sender.js'

/** More lines than a transaction's logs have room for. */
export const NOISE = 40

/** A two-of-two multisig, whose vault signs what `execute` wraps. */
export async function newMultisig(local: LocalChain, { party }: Sender, funding: Funding = {}) {
  const programId = key(loadProgram('multisig_fixture').address)
  const [first, second] = [await party({ gas: true }), await party()]
  const members = [first, second].map(({ address }) => key(address))
  const vault = pda(programId, 'vault', ...members)
  await local.fund(vault.toBase58(), funding)
  const execute = (inner: TransactionInstruction, noise = 0) =>
    new TransactionInstruction({
      programId,
      keys: [
        ...members.map((pubkey) => ({ pubkey, isSigner: true, isWritable: false })),
        { pubkey: inner.programId, isSigner: false, isWritable: false },
        ...inner.keys.map((meta) =>
          meta.pubkey.equals(vault) ? { ...meta, isSigner: false } : meta,
        ),
      ],
      data: new BorshCoder(fixtureIdl as Idl).instruction.encode('execute', {
        noise,
        data: inner.data,
      }),
    })
  return { address: vault.toBase58(), member: first.address, execute }
}
