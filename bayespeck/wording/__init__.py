"""How things are said to a person, in English or Chinese: messages, figures and labels."""
