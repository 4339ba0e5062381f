import { randomBytes } from 'node:crypto'
import { expect } from 'vitest'
import { DAY } from '../../client/core/time.js'
import {
  Attestor,
  capabilityHash,
  type NewRequest,
  Rater,
  type Receipt,
  RefusedError,
  requestValidation,
} from '../../client/index.js'
import type { LocalChain } from '../../localnet/index.js'
import { newKey } from './localnet.js'
import { newScene, type Scene, thrown } from './scene.js'

export function newCapability(): string {
  return `kyc.${randomBytes(6).toString('hex')}`
}

export async function reasonOf(refused: Promise<unknown>): Promise<string> {
  return (await thrown(RefusedError, refused)).reason
}

/**
 * Matches a time in the registry: exactly on EVM, and within some minutes on Solana, whose slots go
 * on while the localnet's clock stands.
 */
export function about({ chain }: Pick<Scene, 'chain'>, time: number): unknown {
  return chain.network.startsWith('solana:') ? expect.closeTo(time, -3) : time
}

/** A scene with a capability and a registered attestor that no other test has. */
export async function newValidationScene(local: LocalChain) {
  const scene = await newScene(local)
  const { chain, payee } = scene
  const newAttestor = async () => {
    const { signer, secret } = await newKey(local, { gas: true })
    const attestor = new Attestor(chain, signer)
    await attestor.register('https://attestor.example')
    return Object.assign(attestor, { signer, secret })
  }
  const attestor = await newAttestor()
  const name = newCapability()
  await attestor.registerNamespace(name)
  const capability = capabilityHash(name)
  const subject = { subject: payee, capability: name }
  const requester = await newKey(local, { gas: true })

  return {
    ...scene,
    attestor,
    newAttestor,
    capability,
    subject,
    requester,
    validation: { capability, attestors: [attestor.address] },
    /** Open for a day. */
    request: async (changes?: Partial<NewRequest>) =>
      requestValidation(chain, requester.signer, {
        ...subject,
        deadline: (await chain.now()) + DAY,
        ...changes,
      }),
    attestation: async (of = payee) =>
      (await chain.registry.attestations(of, capability, [attestor.address]))[0],
  }
}

/** A new rater, who can have the scene's payee paid and record that. */
export async function newRater(scene: Scene) {
  const { chain, local, payee, sign } = scene
  const { address, signer } = await newKey(local, { gas: true })
  const relayer = chain.relayer(local.keys.facilitator.signer, signer)
  const agent = await scene.grant()

  return Object.assign(new Rater(chain, signer), {
    signer,
    reputation: () => chain.reputation(address, payee),
    async record(): Promise<Receipt> {
      const { payload } = await sign(agent, 1n, payee, { rater: address })
      const [submission] = await relayer.submit([payload], { record: true })
      if (!submission) throw new Error('the relayer returned no submission')
      return submission.receipt()
    },
  })
}
