import type { Idl } from '@coral-xyz/anchor'
import type { TransactionInstruction } from '@solana/web3.js'
import { assert, describe, expect, it } from 'vitest'
import { type Address, MEMO } from './basics.js'
import { swapped, unsigned } from './idl.js'
import type { ForgeableScene } from './scene.js'

/** Whoever signs as the payer of rent may pay it. */
export const ANY_SIGNER = 'any signer'

/** By instruction and account, the error that each substitute gets. */
export type SwapErrors<Substitute extends string> = Record<
  string,
  Record<string, Partial<Record<Substitute, string>> | typeof ANY_SIGNER>
>

interface Trial<Substitute extends string> {
  readonly valid: TransactionInstruction
  readonly substitutes: Record<Substitute | 'a neighbour', () => Address | Promise<Address>>
  refusal(call: TransactionInstruction): Promise<string | undefined>
  accept(call: TransactionInstruction): Promise<unknown>
}

/** The cases come from the IDL, so a new instruction or account fails until it has its swaps. */
export function describeAccounts<Substitute extends string>(
  idl: Idl,
  table: SwapErrors<Substitute>,
  setUp: (instruction: string) => Promise<Trial<Substitute>>,
) {
  describe.each(idl.instructions)('each account of $name', ({ name, accounts }) => {
    it.each(accounts.map((account) => account.name))(
      '%s swapped for another valid one',
      async (account) => {
        const errors = table[name]?.[account]
        assert(errors, `no swap is listed for ${account} of ${name}`)
        const { valid, substitutes, refusal, accept } = await setUp(name)
        if (errors === ANY_SIGNER) {
          await accept(swapped(valid, { [account]: await substitutes['a neighbour']() }))
          return
        }

        const found: Partial<Record<Substitute, string>> = {}
        for (const substitute of Object.keys(errors) as Substitute[]) {
          const address = await substitutes[substitute]()
          found[substitute] = await refusal(swapped(valid, { [account]: address }))
        }
        expect(found).toEqual(errors)
        // The swap alone was at fault.
        await accept(valid)
      },
    )

    const signers = accounts.filter((account) => 'signer' in account && account.signer)
    it.each(signers.map((account) => account.name))('%s without its signature', async (account) => {
      const { valid, refusal } = await setUp(name)
      expect(await refusal(unsigned(valid, account))).toBe('MissingRequiredSignature')
    })
  })
}

type Forging = Pick<ForgeableScene, 'read' | 'write'> & Omit<Trial<never>, 'substitutes'>

/**
 * Each listed account keeps its address and bytes, but gets another owner, and then another tag.
 *
 * @param table By instruction, the accounts of the program's own that it reads.
 */
export function describeForgeries(
  idl: Idl,
  table: Record<string, readonly string[]>,
  setUp: (instruction: string) => Promise<Forging>,
) {
  it.each(Object.entries(table))(
    "%s refuses another program's or type's %j",
    async (name, forged) => {
      const { valid, refusal, accept, read, write } = await setUp(name)
      const { accounts = [] } = idl.instructions.find((each) => each.name === name) ?? {}
      for (const account of forged) {
        const address = valid.keys[accounts.findIndex((each) => each.name === account)]?.pubkey
        assert(address, `${name} has no ${account}`)
        const genuine = read(address)
        write(address, genuine, MEMO)
        expect(await refusal(valid), account).toBe('IllegalOwner')
        write(address, { ...genuine, data: Buffer.from(genuine.data).fill(1, 0, 8) })
        expect(await refusal(valid), account).toBe('InvalidAccountData')
        write(address, genuine)
      }
      await accept(valid)
    },
  )
}
