import { describe, expect, it } from 'vitest'
import { useLocalnet } from '../support/localnet.js'
import {
  attestationAddress,
  hex,
  holdSlots,
  newAttestor,
  newForgeableScene,
  newName,
  newScene,
  profileAddress,
  REASON,
  respond,
  revokeValidation,
  type Scene,
  sha256,
  swapped,
  u64,
  vouch,
} from './support/index.js'

const net = useLocalnet()

async function setUp(scene: Scene) {
  const vouched = await vouch(scene, scene.keys.payee.address)
  const { about, attestation, attestor, capability } = vouched
  const read = async () => {
    const data = await scene.dataOf(attestation)
    const slotAt = (offset: number) => Number(data.readBigUInt64LE(offset))
    return {
      claim: data.subarray(104, 136),
      issuedAt: slotAt(200),
      expiresAt: slotAt(208),
      revoked: data[216],
      revokedAt: slotAt(217),
      reason: data.subarray(225, 257),
    }
  }
  const standing = async () =>
    (await scene.chain.registry.attestations(about.subject, hex(capability), [attestor]))[0]
      ?.standing
  return { ...scene, ...vouched, read, standing }
}

const newSetting = async () => setUp(await newScene(net))

describe('a response', () => {
  it('expires after its own slot, or never', async () => {
    const setting = await newSetting()
    const { about, attestor, refusal, send } = setting
    const { nextSlot } = holdSlots(setting)
    const until = (expiresAt: number) => respond(attestor, about, { expiresAt })
    expect(await refusal(until(1))).toBe('ExpiryInPast')
    expect(await refusal(until(await nextSlot()))).toBe('ExpiryInPast')
    await send(until((await nextSlot()) + 1))
    await send(until(0))
  })

  it('needs a profile and a registered capability', async () => {
    const { about, attestor, owner, refusal } = await newSetting()
    expect(await refusal(respond(owner.address, about))).toBe('UninitializedAccount')
    const unknown = { ...about, capability: sha256(newName()) }
    expect(await refusal(respond(attestor, unknown))).toBe('UninitializedAccount')
  })

  it("of a stranger neither takes another attestor's place first, nor overwrites it", async () => {
    const setting = await newSetting()
    const { about, attestor, owner, refusal, send } = setting
    const stranger = await newAttestor(setting)
    const unattested = { ...about, subject: owner.address }
    for (const target of [unattested, about]) {
      const attestation = attestationAddress(target, attestor)
      expect(await refusal(swapped(respond(stranger, target), { attestation }))).toBe(
        'InvalidSeeds',
      )
    }
    await send(respond(attestor, unattested))
  })
})

describe('a renewal', () => {
  it('replaces the claim and times of an expired attestation, for no more rent', async () => {
    const setting = await newSetting()
    const { about, attestor, read, send, standing, unchanged } = setting
    const { nextSlot, skipTo } = holdSlots(setting)
    const first = (await nextSlot()) + 1
    await send(respond(attestor, about, { expiresAt: first }))
    expect(await standing()).toBe('valid')
    await skipTo(first + 1)
    expect(await standing()).toBe('expired')

    const renewed = { claim: sha256('new claim'), expiresAt: first + 100 }
    const { slot } = await unchanged([attestor], () => send(respond(attestor, about, renewed)))
    expect(await read()).toMatchObject({ ...renewed, issuedAt: slot, revoked: 0, revokedAt: 0 })
    expect(await standing()).toBe('valid')
  })

  it('lifts a revocation and keeps its trail, until the next one', async () => {
    const { about, attestor, chain, read, send, standing } = await newSetting()
    const first = await send(revokeValidation(attestor, about))
    expect(await standing()).toBe('revoked')

    const { slot: issuedAt } = await send(respond(attestor, about))
    expect(await read()).toMatchObject({
      issuedAt,
      revoked: 0,
      revokedAt: first.slot,
      reason: REASON,
    })
    expect(await standing()).toBe('valid')

    const reason = sha256('another reason')
    const second = await send(revokeValidation(attestor, about, reason))
    expect(await read()).toMatchObject({ issuedAt, revoked: 1, revokedAt: second.slot, reason })
    expect(await chain.registry.profile(attestor)).toMatchObject({
      attestations: 2,
      revocations: 2,
    })
  })
})

describe('a revocation', () => {
  it('by another attestor is refused', async () => {
    const setting = await newSetting()
    const { about, attestation, refusal } = setting
    const revoke = revokeValidation(await newAttestor(setting), about)
    expect(await refusal(swapped(revoke, { attestation }))).toBe('NotOriginalAttestor')
    expect(await refusal(revoke)).toBe('UninitializedAccount')
  })

  it('cannot be repeated to change its reason', async () => {
    const { about, attestor, refusal, send } = await newSetting()
    await send(revokeValidation(attestor, about))
    expect(await refusal(revokeValidation(attestor, about, sha256('other')))).toBe('AlreadyRevoked')
  })
})

it("a profile's full counters do not wrap around", async () => {
  const scene = await newForgeableScene(net)
  const { about, attestor, refusal } = await setUp(scene)
  const profile = scene.read(profileAddress(attestor))
  // After the discriminator, the attestor and an empty URI.
  profile.data.set(Buffer.concat([u64(2n ** 64n - 1n), u64(2n ** 64n - 1n)]), 44)
  scene.write(profileAddress(attestor), profile)
  expect(await refusal(respond(attestor, about))).toBe('Overflow')
  expect(await refusal(revokeValidation(attestor, about))).toBe('Overflow')
})
