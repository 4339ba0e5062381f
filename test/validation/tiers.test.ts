import { describe, expect, it } from 'vitest'
import { NEVER, type ReputationRule, tierOf, ValidationRequiredError } from '../../client/index.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { thrown } from '../support/scene.js'
import { newRater, newValidationScene } from '../support/validation.js'

const net = useLocalnet()

const BELOW = { reason: 'CounterpartyTierBelowMin', code: 6 }
const UNRATED = { reason: 'UnratedTreatmentDeny', code: 15 }

describe.each(CHAINS)('on %s, a grant with a minimum tier', (name) => {
  async function newScene() {
    const scene = await newValidationScene(net[name])
    const rater = await newRater(scene)
    const demanding = (minTier: number, unrated: ReputationRule['unrated'] = 'deny') =>
      scene.grant({ reputation: { rater: rater.address, minTier, unrated } })
    return { ...scene, rater, demanding }
  }

  it('sees the tier that tierOf gives, as payments, scores and disputes come in', async () => {
    const { rater, demanding, pay, denial } = await newScene()
    const agents = [await demanding(0), await demanding(1), await demanding(2), await demanding(3)]
    const expectTier = async (tier: number) => {
      expect(tierOf(await rater.reputation())).toBe(tier)
      for (const agent of agents.slice(tier, tier + 1)) await pay(agent, 1n)
      for (const agent of agents.slice(tier + 1))
        expect(await denial(agent, 1n)).toMatchObject(BELOW)
    }

    const first = await rater.record()
    await expectTier(1)
    await rater.dispute(first, 'late')
    await expectTier(0)

    for (let payments = 1; payments < 9; payments++) await rater.record()
    await expectTier(1)
    const tenth = await rater.record()
    await expectTier(2)

    await rater.feedback(first, 60)
    await expectTier(2)
    await rater.feedback(tenth, 59)
    await expectTier(1)
  })

  it('denies an unrated payee even at tier 0, whatever another rater has recorded', async () => {
    const scene = await newScene()
    const { rater, demanding, pay, denial } = scene
    const agent = await demanding(0)

    await (await newRater(scene)).record()
    expect(await denial(agent, 1n)).toMatchObject(UNRATED)

    await rater.record()
    expect((await pay(agent, 1n)).count).toBe(1)
  })

  it("is not swayed by another rater's dispute", async () => {
    const scene = await newScene()
    const other = await newRater(scene)
    await scene.rater.record()
    await other.dispute(await other.record(), 'spite')

    expect((await scene.pay(await scene.demanding(1), 1n)).count).toBe(1)
  })

  it('may allow an unrated payee, until the payee is rated too low', async () => {
    const { rater, demanding, pay, denial } = await newScene()
    const agent = await demanding(2, 'allow')

    await pay(agent, 1n)
    await rater.record()

    expect(await denial(agent, 1n)).toMatchObject(BELOW)
  })

  it('may ask an unrated payee for an attestation, which counts for nothing once it is rated', async () => {
    const { rater, attestor, capability, subject, validation, demanding, pay, denial } =
      await newScene()
    const agent = await demanding(1, validation)

    expect((await thrown(ValidationRequiredError, pay(agent, 1n))).capability).toBe(capability)
    await attestor.respond(subject, { expiresAt: NEVER })
    expect((await pay(agent, 1n)).attestor).toBe(attestor.address)

    const recorded = await rater.record()
    await attestor.revoke(subject)
    expect((await pay(agent, 1n)).attestor).toBeUndefined()

    await attestor.respond(subject, { expiresAt: NEVER })
    await rater.dispute(recorded, 'late')
    expect(await denial(agent, 1n)).toMatchObject(BELOW)
  })

  it('and a validation asks for both', async () => {
    const { rater, attestor, subject, validation, grant, pay, denial } = await newScene()
    const agent = await grant({
      validation,
      reputation: { rater: rater.address, minTier: 1, unrated: 'deny' },
    })
    expect(await denial(agent, 1n)).toMatchObject(UNRATED)

    await rater.record()
    await thrown(ValidationRequiredError, pay(agent, 1n))

    await attestor.respond(subject, { expiresAt: NEVER })
    expect((await pay(agent, 1n)).attestor).toBe(attestor.address)
  })
})
