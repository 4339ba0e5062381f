// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice Agents, each with an owner, a key, an account, and the policies that bind its calls.
/// @dev An id starts with its owner's address, so that nobody else can register it.
interface IAgentRegistry {
    enum Verdict {
        Allowed,
        Unregistered,
        Revoked,
        /// See `isForbidden`.
        Forbidden,
        PolicyDenied
    }

    struct Agent {
        /// Zero if the id is not registered.
        address key;
        bool revoked;
        address[] policies;
    }

    event AgentRegistered(bytes32 indexed agentId, address indexed owner);
    event AgentRevoked(bytes32 indexed agentId);
    event PolicyAdded(bytes32 indexed agentId, address indexed policy);
    event PolicyRemoved(bytes32 indexed agentId, address indexed policy);

    error NotAgentOwner();
    error AgentExists();
    error NoSuchAgent();
    /// The key is zero, or the owner has registered it under another id.
    error KeyUnusable();
    error PolicyListed();
    error PolicyNotListed();
    error TooManyPolicies();

    /// @notice Registers an agent that the caller acts for, and creates its account.
    function registerAgent(bytes32 agentId, address[] calldata policies) external;

    /// @notice Registers an agent with a key of its own, and creates its account.
    function registerAgent(bytes32 agentId, address[] calldata policies, address key) external;

    /// @notice The owner or the key ends an agent for good: its account's calls, and every grant
    /// on the gate that the owner has given the key.
    function revokeAgent(bytes32 agentId) external;

    /// @notice An agent has at most eight.
    function addPolicy(bytes32 agentId, address policy) external;

    function removePolicy(bytes32 agentId, address policy) external;

    function isActive(bytes32 agentId) external view returns (bool);

    /// @notice In the order that they were added, which is the order that they run in.
    function getPolicies(bytes32 agentId) external view returns (address[] memory);

    function agentOf(bytes32 agentId) external view returns (Agent memory);

    /// @notice Zero if the owner has not registered the key.
    function idOf(address owner, address key) external view returns (bytes32);

    /// @notice Known before the agent is registered.
    function accountOf(bytes32 agentId) external view returns (address);

    /// @notice What the agent's account would decide on a call.
    /// @return verdict The first that applies.
    /// @return policy For `PolicyDenied`, the first that refuses.
    function check(bytes32 agentId, address target, uint256 value, bytes calldata data)
        external
        view
        returns (Verdict verdict, address policy);

    /// @notice Whether a call is to the gate or the registry, or could be a payment on another
    /// gate. No account makes such a call, whoever asks.
    function isForbidden(address target, bytes calldata data) external view returns (bool);
}
