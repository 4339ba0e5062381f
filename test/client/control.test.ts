import { describe, expect, it } from 'vitest'
import { deny } from '../../client/core/decision.js'
import { Agent, DeniedError, draftGrant, Owner, RefusedError } from '../../client/index.js'
import { CHAINS, newKey, USDC, useLocalnet } from '../support/localnet.js'
import { newScene, thrown } from '../support/scene.js'

const net = useLocalnet()

const PAUSED = deny('KillSwitchEngaged')
const REVOKED = deny('GrantRevoked')

const refusal = async (action: Promise<unknown>) => (await thrown(RefusedError, action)).reason

describe.each(CHAINS)('on %s', (name) => {
  describe('a pause', () => {
    it('stops one grant until the owner resumes it', async () => {
      const { owner, grant, pay, denial } = await newScene(net[name])
      const [paused, other] = [await grant(), await grant()]

      await owner.pause(paused.grant.id)
      expect(await denial(paused, USDC)).toEqual(PAUSED)
      await pay(other, USDC)
      await owner.resume(paused.grant.id)
      await pay(paused, USDC)
    })

    it('is all that a guardian may do', async () => {
      const { chain, owner, grant, pay, denial } = await newScene(net[name])
      const guardian = new Owner<unknown>(chain, net[name].keys.guardian.signer)
      const agent = await grant({ guardian: guardian.address })
      const { id } = agent.grant

      await guardian.pause(id)
      expect(await refusal(guardian.resume(id))).toBe('NotAuthorized')
      expect(await refusal(guardian.revoke(id))).toBe('NotAuthorized')
      expect(await denial(agent, USDC)).toEqual(PAUSED)
      await owner.resume(id)
      await pay(agent, USDC)
    })

    it('cannot be set by a stranger or lifted by the agent', async () => {
      const { chain, keys, owner, grant } = await newScene(net[name])
      const { id } = (await grant()).grant
      await net[name].fund(keys.agent.address, { gas: true })

      const stranger = new Owner<unknown>(chain, net[name].keys.guardian.signer)
      expect(await refusal(stranger.pause(id))).toBe('NotAuthorized')
      await owner.pause(id)
      expect(await refusal(new Owner(chain, keys.agent.signer).resume(id))).toBe('NotAuthorized')
    })

    it('holds when it follows a pause and a resume at once', async () => {
      const { owner, grant, denial } = await newScene(net[name])
      const agent = await grant()
      const { id } = agent.grant

      const transactions = [await owner.pause(id), await owner.resume(id), await owner.pause(id)]

      expect(new Set(transactions).size).toBe(3)
      expect(await denial(agent, USDC)).toEqual(PAUSED)
    })

    it("of all grants holds later ones too, and no other owner's", async () => {
      const { owner, grant, pay, denial } = await newScene(net[name])
      const neighbour = await newScene(net[name])
      const earlier = await grant()

      await owner.pauseAll()
      const later = await grant()

      expect(await denial(earlier, USDC)).toEqual(PAUSED)
      expect(await denial(later, USDC)).toEqual(PAUSED)
      await neighbour.pay(await neighbour.grant(), USDC)
      await owner.resumeAll()
      await pay(earlier, USDC)
      await pay(later, USDC)
    })

    it('of one grant and that of all are lifted apart', async () => {
      const { owner, grant, denial } = await newScene(net[name])
      const agent = await grant()

      await owner.pause(agent.grant.id)
      await owner.pauseAll()
      await owner.resumeAll()
      expect(await denial(agent, USDC)).toEqual(PAUSED)

      await owner.pauseAll()
      await owner.resume(agent.grant.id)
      expect(await denial(agent, USDC)).toEqual(PAUSED)
    })
  })

  describe('a revocation', () => {
    it('stops a payment that was signed before it, and is final', async () => {
      const { chain, owner, grant, sign, settle, earned } = await newScene(net[name])
      const agent = await grant()
      const { id } = agent.grant
      const { payload } = await sign(agent, USDC)

      await owner.revoke(id)

      expect(await refusal(owner.resume(id))).toBe('AlreadyRevoked')
      expect(await refusal(owner.create(agent.grant))).toBe('GrantExists')
      expect((await thrown(DeniedError, settle(payload))).denial).toEqual(REVOKED)
      expect((await chain.grant(id)).revokedAt).toBe(net.clock.now())
      expect(await earned()).toBe(0n)
    })

    it('can be sent by an agent with gas', async () => {
      const { keys, grant, denial } = await newScene(net[name])
      const agent = await grant()
      await net[name].fund(keys.agent.address, { gas: true })

      await agent.revoke()
      expect(await denial(agent, USDC)).toEqual(REVOKED)
    })

    it('is relayed for an agent without gas', async () => {
      const { grant, relayer, denial } = await newScene(net[name])
      const agent = await grant()

      expect(await refusal(agent.revoke())).toBe('NoGas')
      await agent.revoke(relayer)
      expect(await denial(agent, USDC)).toEqual(REVOKED)
    })

    it("is relayed with the owner's signature, and not with a stranger's", async () => {
      const { chain, keys, grant, relayer, pay, denial } = await newScene(net[name])
      const agent = await grant()
      const relay = async (signer: unknown) =>
        relayer.revoke(
          await chain.signRevocation(signer, agent.grant.id, { feePayer: relayer.address }),
        )

      expect(await refusal(relay(keys.payee.signer))).toBe('NotAuthorized')
      await pay(agent, USDC)
      await relay(keys.owner.signer)
      expect(await denial(agent, USDC)).toEqual(REVOKED)
    })
  })

  describe('an amendment', () => {
    it('ends the old grant and starts the new one from zero', async () => {
      const { chain, keys, owner, grant, policy, pay, denial } = await newScene(net[name])
      const old = await grant()
      await pay(old, 5n * USDC)

      const file = await owner.amend(old.grant.id, await policy({ budget: 2n * USDC }))

      expect(await denial(old, USDC)).toEqual(REVOKED)
      const receipt = await pay(new Agent(chain, keys.agent.signer, file), 2n * USDC)
      expect(receipt).toMatchObject({ grant: file.id, count: 1, spent: 2n * USDC })
    })

    it('leaves the old grant alive if the new one is refused', async () => {
      const { chain, owner, grant, policy, pay, funds } = await newScene(net[name])
      const old = await grant()
      const ended = await draftGrant(chain, owner.address, await policy({ end: net.clock.now() }))

      expect(await refusal(owner.amend(old.grant.id, ended))).toBe('InvalidTerms')
      expect((await funds()).approval).toBe(50n * USDC)
      await pay(old, USDC)
    })

    it('happens once, even if it is tried twice at once', async () => {
      const { chain, owner, grant, policy } = await newScene(net[name])
      const { id } = (await grant()).grant
      const terms = await policy()

      const results = await Promise.allSettled([owner.amend(id, terms), owner.amend(id, terms)])

      expect(results.filter(({ status }) => status === 'rejected')).toMatchObject([
        { reason: { reason: 'AlreadyRevoked' } },
      ])
      expect(await chain.grantsOf(owner.address)).toHaveLength(2)
    })

    it("is not the agent's to make", async () => {
      const { chain, keys, grant, policy, pay } = await newScene(net[name])
      const agent = await grant()
      await net[name].fund(keys.agent.address, { gas: true, usdc: USDC })
      const terms = await policy({ agent: (await newKey<unknown>(net[name])).address })

      const amending = new Owner(chain, keys.agent.signer).amend(agent.grant.id, terms)
      expect(await refusal(amending)).toBe('NotAuthorized')
      await pay(agent, USDC)
    })
  })
})
