import { describe, expect, it } from 'vitest'
import { DAY, HOUR } from '../../client/core/time.js'
import {
  Agent,
  DeniedError,
  formatGrantFile,
  InputError,
  NEVER,
  parseGrantFile,
  ValidationRequiredError,
} from '../../client/index.js'
import { CHAINS, USDC, useLocalnet } from '../support/localnet.js'
import { PRICE, startStockMerchant } from '../support/merchants.js'
import { thrown } from '../support/scene.js'
import { newCapability, newValidationScene } from '../support/validation.js'

const net = useLocalnet()

const forever = { expiresAt: NEVER }

describe.each(CHAINS)('on %s, a grant that needs validation', (name) => {
  it('pays a merchant from its attestation to the revocation, and again after a renewal', async () => {
    const scene = await newValidationScene(net[name])
    const { chain, attestor, capability, subject, payee, validation } = scene
    const agent = await scene.grant({ validation })
    const goods = `${await startStockMerchant(scene, net.facilitatorUrl)}/goods`

    const asked = await thrown(ValidationRequiredError, agent.fetch(goods))
    expect(asked).toMatchObject({ code: 'validation_required', capability, payee })
    expect(await agent.unfinished()).toEqual([])

    await scene.request({ capability: asked.capability })
    await thrown(ValidationRequiredError, agent.fetch(goods))
    for (const request of await attestor.requests([capability])) {
      await attestor.respond(request, forever)
    }
    const paid = await (await agent.purchase(goods)).receipt()
    expect(paid).toMatchObject({ count: 1, attestor: attestor.address })

    await attestor.revoke(subject, 'sanctioned')
    const { denial } = await thrown(DeniedError, agent.fetch(goods))
    expect(denial).toMatchObject({ reason: 'AttestationRevoked', code: 13 })
    expect(await scene.denial(agent, PRICE)).toEqual(denial)

    await attestor.respond(subject, forever)
    const renewed = await (await agent.purchase(goods)).receipt()
    expect(await chain.receipts(agent.grant.id)).toEqual([paid, renewed])
    expect(await scene.earned()).toBe(2n * PRICE)
  })

  it('names the capability in the check, and in the refusal of the chain itself', async () => {
    const { chain, keys, capability, payee, validation, grant, pay, earned } =
      await newValidationScene(net[name])
    const agent = await grant({ validation })
    const request = { payee, amount: USDC }
    await net[name].fund(keys.agent.address, { gas: true })
    const payments = [await agent.payment(request)]

    expect(await agent.check(request)).toEqual({ kind: 'require-validation', capability })
    for (const paying of [
      () => pay(agent, USDC),
      () => chain.execute(keys.agent.signer, { type: 'pay', payments }),
    ]) {
      expect(await thrown(ValidationRequiredError, paying())).toMatchObject({ capability, payee })
    }
    expect(await earned()).toBe(0n)
  })

  it('takes no attestation of another payee or capability', async () => {
    const { attestor, subject, validation, grant, pay } = await newValidationScene(net[name])
    const agent = await grant({ validation })
    const capability = newCapability()
    await attestor.registerNamespace(capability)
    await attestor.respond({ ...subject, capability }, forever)
    await attestor.respond({ ...subject, subject: net[name].keys.merchant.address }, forever)

    await thrown(ValidationRequiredError, pay(agent, USDC))
    await thrown(ValidationRequiredError, pay(relyingOn(agent, attestor.address), USDC))
  })

  it('denies once the attestation expires, by a time given in seconds', async () => {
    const { attestor, subject, validation, grant, pay, denial } = await newValidationScene(
      net[name],
    )
    const agent = await grant({ validation })
    await attestor.respond(subject, { expiresAt: net.clock.now() + DAY })
    // Solana's slots go on while the clock stands.
    const margin = name === 'evm' ? 1 : HOUR

    await net.clock.advance(DAY - margin)
    await pay(agent, USDC)
    await net.clock.advance(margin)

    expect(await denial(agent, USDC)).toMatchObject({ reason: 'AttestationExpired', code: 12 })
  })

  it('rejects an attestor whom it does not accept, if a payment relies on one', async () => {
    const { subject, validation, newAttestor, grant, denial } = await newValidationScene(net[name])
    const stranger = await newAttestor()
    await stranger.respond(subject, forever)

    for (const agent of [await grant({ validation }), await grant()]) {
      expect(await denial(relyingOn(agent, stranger.address), USDC)).toMatchObject({
        reason: 'AttestationAttestorRejected',
        code: 14,
      })
    }
  })

  it('is not swayed by attestors whom it does not accept', async () => {
    const { attestor, subject, validation, newAttestor, grant, pay } = await newValidationScene(
      net[name],
    )
    const agent = await grant({ validation })
    const stranger = await newAttestor()

    await stranger.respond(subject, forever)
    await thrown(ValidationRequiredError, pay(agent, USDC))

    await stranger.revoke(subject)
    await attestor.respond(subject, forever)
    expect((await pay(agent, USDC)).attestor).toBe(attestor.address)
  })

  it.each(['four listed attestors', 'any attestor'])(
    'finds the valid attestation under %s, and else tells of a revocation before an expiry',
    async (accepted) => {
      const { attestor, capability, subject, newAttestor, grant, pay, denial } =
        await newValidationScene(net[name])
      const [silent, expired, revoked] = [
        await newAttestor(),
        await newAttestor(),
        await newAttestor(),
      ]
      const listed = [silent, expired, revoked, attestor].map(({ address }) => address)
      const attestors = accepted === 'any attestor' ? 'any' : listed
      const agent = await grant({ validation: { capability, attestors } })
      await thrown(ValidationRequiredError, pay(agent, USDC))

      await expired.respond(subject, { expiresAt: net.clock.now() + HOUR })
      await revoked.respond(subject, forever)
      await revoked.revoke(subject)
      await net.clock.advance(HOUR)
      expect((await denial(agent, USDC)).reason).toBe('AttestationRevoked')

      await attestor.respond(subject, { expiresAt: net.clock.now() + DAY })
      expect((await pay(agent, USDC)).attestor).toBe(attestor.address)
    },
  )

  it('reads back from the chain and from its file, which must name the same registry', async () => {
    const { chain, keys, payee, validation, grant } = await newValidationScene(net[name])
    const reputation = { rater: net[name].keys.rater.address, minTier: 3 }

    for (const conditions of [
      { validation, reputation: { ...reputation, unrated: 'allow' } },
      { reputation: { ...reputation, unrated: { ...validation, attestors: 'any' } } },
    ] as const) {
      const file = (await grant(conditions)).grant
      expect(file).toMatchObject({ registry: chain.registry.address, terms: conditions })
      expect((await chain.grant(file.id)).terms).toEqual(file.terms)
      expect(parseGrantFile(formatGrantFile(file))).toEqual(file)
      expect(() => new Agent(chain, keys.agent.signer, { ...file, registry: payee })).toThrow(
        InputError,
      )
    }
  })
})

/** An agent that names the attestor itself, in place of looking for one. */
function relyingOn(
  agent: Agent<unknown>,
  attestor: string,
): Pick<Agent<unknown>, 'grant' | 'payment' | 'check'> {
  return {
    grant: agent.grant,
    payment: (request) => agent.payment({ ...request, attestor }),
    check: (request) => agent.check({ ...request, attestor }),
  }
}
