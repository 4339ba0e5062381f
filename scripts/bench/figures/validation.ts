import { randomHex } from '../../../client/core/bytes.js'
import { Attestor, capabilityHash, type Validation } from '../../../client/index.js'
import type { LocalChain } from '../../../localnet/index.js'
import { eas } from '../evm/eas.js'
import type { Figure } from '../figure.js'
import { EVM, type Scenario, SOLANA } from '../meters.js'
import { LIFETIME, newBuyer, newKey, newParties, relay } from '../standard.js'

interface Voucher {
  /** What a grant asks in order to rely on this attestor. */
  readonly validation: Validation
  vouchFor(subject: string): Promise<string>
}

/** A new attestor of a new capability. */
async function newVoucher<Signer>(local: LocalChain<Signer>): Promise<Voucher> {
  const attestor = new Attestor(local.chain, (await newKey(local, { gas: true })).signer)
  const capability = `bench.${randomHex(8)}`
  await attestor.register('https://attestor.example/about.json')
  await attestor.registerNamespace(capability)
  const expiresAt = (await local.chain.now()) + LIFETIME
  return {
    validation: { capability: capabilityHash(capability), attestors: [attestor.address] },
    vouchFor: (subject) =>
      attestor.respond(
        { subject, capability },
        { expiresAt, claim: subject, claimUri: `https://attestor.example/${subject}` },
      ),
  }
}

const attestedPayment: Scenario = async (local) => {
  const parties = await newParties(local)
  const { validation, vouchFor } = await newVoucher(local)
  await vouchFor(parties.payee)
  const buyer = await newBuyer(local, parties, { validation })
  return () => relay(local, [buyer])
}

const firstAttestation: Scenario = async (local) => {
  const { vouchFor } = await newVoucher(local)
  return async () => vouchFor((await newKey(local)).address)
}

export const validation: readonly Figure[] = [
  { ...EVM.added('validation.evm.added', attestedPayment), target: { value: 8_000 } },
  {
    name: 'validation.evm.respond',
    unit: EVM.unit,
    measure: EVM.measure(firstAttestation),
    peer: eas,
    target: { ratio: 0.5 },
  },
  { ...SOLANA.added('validation.solana.added', attestedPayment), target: { value: 600 } },
]
