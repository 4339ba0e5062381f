import { Connection, PublicKey, TransactionMessage, VersionedTransaction } from '@solana/web3.js'
import idl from '../../../artifacts/idl/gate.json' with { type: 'json' }
import { fromHex } from '../../../client/core/bytes.js'
import { validationOf } from '../../../client/core/conditions.js'
import {
  delegateAddress,
  encodePayment,
  programAddress,
  reputationAddress,
} from '../../../client/solana/program.js'
import { associatedAccount, TOKEN_PROGRAMS } from '../../../client/solana/token.js'
import type { Localnet } from '../../../localnet/index.js'
import { type Driver, verdictOf } from './driver.js'

const CHECK = idl.instructions.find(({ name }) => name === 'check')?.discriminator ?? []

export function solanaDriver(local: Localnet['solana']): Driver {
  const connection = new Connection(local.url, 'confirmed')
  const gate = new PublicKey(local.chain.gate)
  const registry = new PublicKey(local.chain.registry.address)
  const token = {
    mint: new PublicKey(local.usdc.address),
    program: new PublicKey(TOKEN_PROGRAMS[0] as string),
  }
  return {
    name: 'the program',
    local,
    async check(terms, payment) {
      const owner = new PublicKey(terms.owner)
      const payee = new PublicKey(payment.payee)
      const attestor = payment.attestor ? new PublicKey(payment.attestor) : PublicKey.default
      const [capability, rater] = [validationOf(terms)?.capability, terms.reputation?.rater]
      const keys = [
        new PublicKey(payment.grant),
        delegateAddress(gate, owner),
        associatedAccount(token, owner),
        associatedAccount(token, payee),
        capability
          ? programAddress(registry, 'attestation', payee, fromHex(capability), attestor)
          : gate,
        rater ? reputationAddress(gate, new PublicKey(rater), payee) : gate,
      ].map((pubkey) => ({ pubkey, isSigner: false, isWritable: false }))
      const data = Buffer.from([...CHECK, ...encodePayment(payment), ...attestor.toBytes()])
      const message = new TransactionMessage({
        payerKey: local.keys.facilitator.signer.publicKey,
        recentBlockhash: PublicKey.default.toBase58(),
        instructions: [{ programId: gate, keys, data }],
      }).compileToV0Message()

      const { value } = await connection.simulateTransaction(new VersionedTransaction(message), {
        replaceRecentBlockhash: true,
      })
      if (value.err || !value.returnData) {
        throw new Error(`\`check\` gave no decision: ${JSON.stringify(value.err)}`)
      }
      const decision = Buffer.from(value.returnData.data[0], 'base64')
      return verdictOf(decision.readUInt8(0), decision.readUInt8(1))
    },
  }
}
