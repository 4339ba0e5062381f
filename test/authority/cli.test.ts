import { readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { verifyPolicyGrant } from '../../client/mpcp/index.js'
import { grantgate, startService } from '../cli/support.js'
import { post } from '../support/facilitator.js'
import { newFolder } from '../support/folder.js'
import { inDays } from './support.js'

test('goes from an empty folder to a signed grant, and stops on SIGTERM', async () => {
  const folder = newFolder()
  expect(await grantgate(folder, ['authority', 'init'])).toMatchObject({ status: 0 })
  expect(statSync(join(folder, 'grant-1.pem')).mode & 0o077).toBe(0)
  const { stdout: key } = await grantgate(folder, ['authority', 'api-key'])

  const { child, exited, url } = await startService('authority', join(folder, 'authority.yaml'))
  const ask = async (path: string, body: object) => {
    const response = await post(url + path, body, {
      authorization: `Bearer ${key.trim()}`,
    })
    return (await response.json()) as object
  }
  const policy = await ask('/policies', { policyDocument: {} })
  const grant = await ask('/grants', { ...policy, allowedRails: ['stripe'], expiresAt: inDays(1) })
  const grantKey = readFileSync(join(folder, 'grant-1.pub.pem'), 'utf8')
  expect(verifyPolicyGrant(grant, { grantKey }).status).toBe('passed')

  child.kill('SIGTERM')
  expect(await exited).toEqual([0, null])
})
