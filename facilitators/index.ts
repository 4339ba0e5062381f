export { type FacilitatorOptions, facilitator } from './plugin.js'
