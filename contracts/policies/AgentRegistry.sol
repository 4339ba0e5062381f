// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {LibClone} from "solady/utils/LibClone.sol";
import {AgentIsRevoked} from "../interfaces/Errors.sol";
import {IAgentRegistry} from "../interfaces/IAgentRegistry.sol";
import {IGate} from "../interfaces/IGate.sol";
import {Policies} from "../libraries/Policies.sol";
import {AgentAccount} from "./AgentAccount.sol";

/// @notice See `IAgentRegistry`. The gate deploys it.
contract AgentRegistry is IAgentRegistry {
    uint256 private constant MAX_POLICIES = 8;

    IGate public immutable GATE = IGate(msg.sender);
    address private immutable ACCOUNT_CODE = address(new AgentAccount());

    mapping(bytes32 agentId => Agent) private _agents;
    /// @inheritdoc IAgentRegistry
    mapping(address owner => mapping(address key => bytes32)) public idOf;

    /// @inheritdoc IAgentRegistry
    function registerAgent(bytes32 agentId, address[] calldata policies) external {
        registerAgent(agentId, policies, msg.sender);
    }

    /// @inheritdoc IAgentRegistry
    function registerAgent(bytes32 agentId, address[] calldata policies, address key) public {
        require(msg.sender == _ownerOf(agentId), NotAgentOwner());
        require(_agents[agentId].key == address(0), AgentExists());
        // With a second id, a key would outlive the revocation of its first.
        require(key != address(0) && idOf[msg.sender][key] == 0, KeyUnusable());
        if (key != msg.sender) idOf[msg.sender][key] = agentId;

        _agents[agentId].key = key;
        LibClone.cloneDeterministic(ACCOUNT_CODE, abi.encode(agentId), 0);
        emit AgentRegistered(agentId, msg.sender);
        for (uint256 i; i < policies.length; ++i) {
            addPolicy(agentId, policies[i]);
        }
    }

    /// @inheritdoc IAgentRegistry
    function revokeAgent(bytes32 agentId) external {
        (Agent storage agent, address owner) = (_active(agentId), _ownerOf(agentId));
        require(msg.sender == owner || msg.sender == agent.key, NotAgentOwner());
        agent.revoked = true;
        emit AgentRevoked(agentId);
        // No grant has its owner as its agent.
        if (agent.key != owner) GATE.revokeGrantsOf(owner, agent.key, msg.sender);
    }

    /// @inheritdoc IAgentRegistry
    function addPolicy(bytes32 agentId, address policy) public {
        address[] storage policies = _ownPolicies(agentId);
        Policies.requireCode(policy);
        require(_indexOf(policies, policy) == policies.length, PolicyListed());
        require(policies.length < MAX_POLICIES, TooManyPolicies());
        policies.push(policy);
        emit PolicyAdded(agentId, policy);
    }

    /// @inheritdoc IAgentRegistry
    function removePolicy(bytes32 agentId, address policy) external {
        address[] storage policies = _ownPolicies(agentId);
        uint256 index = _indexOf(policies, policy);
        require(index < policies.length, PolicyNotListed());
        for (; index + 1 < policies.length; ++index) {
            policies[index] = policies[index + 1];
        }
        policies.pop();
        emit PolicyRemoved(agentId, policy);
    }

    /// @inheritdoc IAgentRegistry
    function isActive(bytes32 agentId) external view returns (bool) {
        return _agents[agentId].key != address(0) && !_agents[agentId].revoked;
    }

    /// @inheritdoc IAgentRegistry
    function getPolicies(bytes32 agentId) external view returns (address[] memory) {
        return _agents[agentId].policies;
    }

    /// @inheritdoc IAgentRegistry
    function agentOf(bytes32 agentId) external view returns (Agent memory) {
        return _agents[agentId];
    }

    /// @inheritdoc IAgentRegistry
    function accountOf(bytes32 agentId) external view returns (address) {
        return
            LibClone.predictDeterministicAddress(
                ACCOUNT_CODE, abi.encode(agentId), 0, address(this)
            );
    }

    /// @inheritdoc IAgentRegistry
    function check(bytes32 agentId, address target, uint256 value, bytes calldata data)
        external
        view
        returns (Verdict verdict, address policy)
    {
        Agent memory agent = _agents[agentId];
        if (agent.key == address(0)) return (Verdict.Unregistered, address(0));
        if (agent.revoked) return (Verdict.Revoked, address(0));
        if (isForbidden(target, data)) return (Verdict.Forbidden, address(0));
        uint256 passed = Policies.passed(agent.policies, agentId, target, value, data);
        if (passed < agent.policies.length) return (Verdict.PolicyDenied, agent.policies[passed]);
    }

    /// @inheritdoc IAgentRegistry
    function isForbidden(address target, bytes calldata data) public view returns (bool) {
        bytes4 selector = bytes4(data);
        return target == address(GATE) || target == address(this) || selector == IGate.pay.selector
            || selector == IGate.payWith.selector || selector == IGate.payWithLite.selector
            || selector == IGate.batch.selector;
    }

    function _active(bytes32 agentId) private view returns (Agent storage agent) {
        agent = _agents[agentId];
        require(agent.key != address(0), NoSuchAgent());
        require(!agent.revoked, AgentIsRevoked());
    }

    function _ownPolicies(bytes32 agentId) private view returns (address[] storage) {
        require(msg.sender == _ownerOf(agentId), NotAgentOwner());
        return _active(agentId).policies;
    }

    /// @dev The list's length if the policy is not on it.
    function _indexOf(address[] storage policies, address policy)
        private
        view
        returns (uint256 index)
    {
        while (index < policies.length && policies[index] != policy) ++index;
    }

    function _ownerOf(bytes32 agentId) private pure returns (address) {
        return address(bytes20(agentId));
    }
}
