// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IAgentRegistry} from "../../interfaces/IAgentRegistry.sol";
import {Terms} from "../../interfaces/Types.sol";
import {HostilePolicy} from "../fixtures/HostilePolicy.sol";
import {FloatTest} from "./FloatTest.sol";
import {VM} from "./Vm.sol";

/// @notice Policy contracts, and the gate's agent registry.
abstract contract PoliciesTest is FloatTest {
    IAgentRegistry internal agents;
    bytes32 internal id = _idOf(owner, 1);

    constructor() {
        agents = gate.agents();
    }

    function _limitPolicy(uint256 most) internal returns (address) {
        return VM.deployCode("TransferLimitPolicy.sol:TransferLimitPolicy", abi.encode(most));
    }

    function _scopePolicy(address[] memory targets) internal returns (address) {
        return VM.deployCode("ScopePolicy.sol:ScopePolicy", abi.encode(targets));
    }

    function _hostile(HostilePolicy.Mode mode) internal returns (address) {
        HostilePolicy policy = new HostilePolicy();
        policy.set(mode);
        return address(policy);
    }

    /// @dev With a float.
    function _termsWith(address[] memory policies) internal returns (Terms memory terms) {
        terms = _floatTerms();
        terms.conditions.policies = policies;
    }

    function _registerAgent(address[] memory policies) internal {
        VM.prank(owner);
        agents.registerAgent(id, policies, agent);
    }

    function _revokeAgent() internal {
        VM.prank(owner);
        agents.revokeAgent(id);
    }

    function _idOf(address whose, uint96 tail) internal pure returns (bytes32) {
        return bytes32(abi.encodePacked(whose, tail));
    }

    function _repeated(address item, uint256 count) internal pure returns (address[] memory list) {
        list = new address[](count);
        for (uint256 i; i < count; ++i) {
            list[i] = item;
        }
    }

    function _none() internal pure returns (address[] memory) {
        return new address[](0);
    }

    function _only(address item) internal pure returns (address[] memory) {
        return _repeated(item, 1);
    }
}
