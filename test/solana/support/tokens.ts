import * as spl from '@solana/spl-token'
import { type PublicKey, SystemProgram, type TransactionInstruction } from '@solana/web3.js'
import { USDC } from '../../support/localnet.js'
import { type Address, key } from './basics.js'
import type { Sender } from './sender.js'

export interface MintOptions {
  /** Token-2022 by default. */
  readonly program?: PublicKey
  readonly extensions?: readonly spl.ExtensionType[]
  readonly initialize?: (mint: PublicKey, issuer: PublicKey) => TransactionInstruction[]
}

export function tokenTools(
  { bystander, connection, party, send }: Sender,
  { usdc, owner, payee }: Record<'usdc' | 'owner' | 'payee', Address>,
) {
  const allocate = async (space: number, programId: PublicKey) => {
    const address = key((await party()).address)
    const create = SystemProgram.createAccount({
      fromPubkey: key(bystander),
      newAccountPubkey: address,
      lamports: await connection.getMinimumBalanceForRentExemption(space),
      space,
      programId,
    })
    return { address, create }
  }

  /** A token of 6 decimals. The owner holds 1,000 of it, and the payee has an account. */
  const newToken = async (options: MintOptions = {}) => {
    const { program = spl.TOKEN_2022_PROGRAM_ID, extensions = [], initialize } = options
    const issuer = key((await party()).address)
    const { address: mint, create } = await allocate(spl.getMintLen([...extensions]), program)
    const accountOf = (holder: Address) =>
      spl.getAssociatedTokenAddressSync(mint, key(holder), true, program)
    const open = (holder: Address) =>
      spl.createAssociatedTokenAccountInstruction(
        key(bystander),
        accountOf(holder),
        key(holder),
        mint,
        program,
      )
    const [source, destination] = [accountOf(owner), accountOf(payee)]
    await send(
      create,
      ...(initialize?.(mint, issuer) ?? []),
      spl.createInitializeMint2Instruction(mint, 6, issuer, issuer, program),
      open(owner),
      open(payee),
      spl.createMintToInstruction(mint, source, issuer, 1_000n * USDC, [], program),
    )
    const token = { address: mint.toBase58(), symbol: 'TEST', decimals: 6 }
    return { token, mint, program, issuer, source, destination }
  }

  /** A USDC account of `holder` that is not the associated one. */
  const spareAccount = async (holder: Address) => {
    const { address, create } = await allocate(spl.ACCOUNT_SIZE, spl.TOKEN_PROGRAM_ID)
    const mint = key(usdc)
    await send(create, spl.createInitializeAccount3Instruction(address, mint, key(holder)))
    return address
  }

  const usdcAccountOf = (holder: Address) =>
    spl.getAssociatedTokenAddressSync(key(usdc), key(holder), true)

  return { newToken, spareAccount, usdcAccountOf }
}
