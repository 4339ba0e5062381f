export type { NewApiKey, Scope } from './api-keys.js'
export { createApiKey } from './authority.js'
export type { AuthorityNetwork, AuthorityOptions, SigningKey } from './options.js'
export { authority } from './plugin.js'
