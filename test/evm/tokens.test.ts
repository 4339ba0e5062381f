import { maxUint256, parseEther } from 'viem'
import { describe, expect, it } from 'vitest'
import { DeniedError, RefusedError } from '../../client/index.js'
import { deployFixture, sentBy } from '../support/evm.js'
import { useLocalnet } from '../support/localnet.js'
import { newScene, thrown } from '../support/scene.js'

const net = useLocalnet()

// Past 2^64, and not a float.
const BUDGET = parseEther('50.000000000000000001')

async function withTestToken() {
  const scene = await newScene(net.evm)
  const contract = await deployFixture(net.evm, 'TestToken', [18])
  await contract.send('mint', [scene.owner.address, parseEther('1000')])
  const token = { address: contract.address, symbol: 'TEST', decimals: 18 }
  return {
    ...scene,
    contract,
    token,
    grant: (end?: number) => scene.grant({ token, budget: BUDGET, ...(end && { end }) }),
    approval: async () => (await scene.funds(token.address)).approval,
    earned: () => scene.balance(scene.payee, token.address),
    sent: () => sentBy(net.evm, scene.owner.address),
  }
}

describe('a token with 18 decimals and no permit', () => {
  it('takes two transactions for a grant, and is counted to the last unit', async () => {
    const { grant, payee, relayer, sent, earned } = await withTestToken()
    const agent = await grant()
    expect(await sent()).toBe(2)

    await agent.pay({ payee, amount: BUDGET - 1n }, relayer)

    const { message } = await thrown(DeniedError, agent.pay({ payee, amount: 2n }, relayer))
    expect(message).toContain('0.000000000000000001 TEST left')
    expect(await earned()).toBe(BUDGET - 1n)
  })

  it('is not approved for a grant that the gate refuses', async () => {
    const { grant, sent } = await withTestToken()
    await thrown(RefusedError, grant(net.clock.now()))
    expect(await sent()).toBe(0)
  })

  it('loses no budget when grants are created at once', async () => {
    const { grant, approval } = await withTestToken()
    await Promise.all([grant(), grant(), grant()])
    expect(await approval()).toBe(3n * BUDGET)
  })

  it('keeps an unlimited approval as it is', async () => {
    const { owner, token, grant, approval } = await withTestToken()
    await owner.approve(token.address, maxUint256)
    await grant()
    expect(await approval()).toBe(maxUint256)
  })
})

describe('a token that, like USDT, will not change a standing approval', () => {
  it('has it raised and lowered by way of zero', async () => {
    const { contract, owner, token, grant, approval } = await withTestToken()
    await contract.send('setStrictApprove', [true])

    await grant()
    await grant()
    expect(await approval()).toBe(2n * BUDGET)
    await owner.approve(token.address, 1n)
    expect(await approval()).toBe(1n)
  })
})

describe('a token that takes a fee on transfer', () => {
  it('is denied, and the payment settles in full once the fee is gone', async () => {
    const { chain, contract, grant, payee, relayer, earned } = await withTestToken()
    const agent = await grant()
    const request = { payee, amount: parseEther('1') }
    await contract.send('setFee', [1])

    const { denial } = await thrown(DeniedError, agent.pay(request, relayer))
    expect(denial.reason).toBe('PayeeUnderpaid')
    expect(await chain.grant(agent.grant.id)).toMatchObject({ count: 0, spent: 0n })

    await contract.send('setFee', [0])
    await agent.pay(request, relayer)
    expect(await earned()).toBe(request.amount)
  })
})
