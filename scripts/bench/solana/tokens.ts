import {
  createAssociatedTokenAccountInstruction,
  createInitializeMint2Instruction,
  createMintToInstruction,
  getAssociatedTokenAddressSync,
  getMinimumBalanceForRentExemptMint,
  MINT_SIZE,
  TOKEN_2022_PROGRAM_ID,
  TOKEN_PROGRAM_ID,
} from '@solana/spl-token'
import {
  Connection,
  type PublicKey,
  SystemProgram,
  type TransactionInstruction,
} from '@solana/web3.js'
import { publicKey, type SolanaSigner } from '../../../client/solana/types.js'
import { BALANCE, newKey, newParties, type Parties } from '../standard.js'
import { type Solana, send } from './transactions.js'

/** A token program, and how to get an owner and a payee who hold one of its tokens. */
export interface TokenKind {
  readonly program: PublicKey
  newParties(solana: Solana): Promise<Parties<SolanaSigner>>
}

/** A new mint with USDC's decimals and no extensions. */
async function newToken2022Parties(solana: Solana): Promise<Parties<SolanaSigner>> {
  const program = TOKEN_2022_PROGRAM_ID
  const { owner, payee, token } = await newParties(solana)
  const { address, signer } = await newKey(solana)
  const mint = signer.publicKey
  const issuer = solana.keys.facilitator.signer.publicKey
  const fund = (holder: PublicKey): TransactionInstruction[] => {
    const account = getAssociatedTokenAddressSync(mint, holder, false, program)
    return [
      createAssociatedTokenAccountInstruction(issuer, account, holder, mint, program),
      createMintToInstruction(mint, account, issuer, BALANCE, [], program),
    ]
  }
  const instructions = [
    SystemProgram.createAccount({
      fromPubkey: issuer,
      newAccountPubkey: mint,
      lamports: await getMinimumBalanceForRentExemptMint(new Connection(solana.url)),
      space: MINT_SIZE,
      programId: program,
    }),
    createInitializeMint2Instruction(mint, token.decimals, issuer, null, program),
    ...[owner.address, payee].map(publicKey).flatMap(fund),
  ]
  await send(solana, [signer], instructions)
  return { owner, payee, token: { ...token, address } }
}

export const SPL_TOKEN: TokenKind = { program: TOKEN_PROGRAM_ID, newParties }

export const TOKEN_2022: TokenKind = {
  program: TOKEN_2022_PROGRAM_ID,
  newParties: newToken2022Parties,
}
